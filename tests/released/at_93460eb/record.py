"""How files/ was written: by this script, with the code of commit 93460eb on the path.

The files stand for what users have, so a later version never writes them again. All data are
invented.
"""

import json

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sysid
from tests.released.at_93460eb import surface
from tests.released.at_93460eb.surface import AMPLE, FILES, invoke


def write_table(name, **columns):
    pd.DataFrame(columns).round(4).to_csv(FILES / f"{name}.csv", index=False)


def write_entries(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (FILES / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_data():
    noise = np.random.default_rng(1).standard_normal
    write_table(
        "level", year=np.arange(1961, 2021), level=10 + lfilter([1, 0.4], [1, -0.6], noise(60))
    )
    price, t = 5 + 0.5 * noise(54), np.arange(54)
    season = np.array([0.2, -0.1, -0.3, 0.2])[t % 4] + lfilter([0.03], [1, 0, 0, 0, -1], noise(54))
    sales = np.exp(5 + 0.01 * t + season - 0.1 * price + lfilter([0.03], [1, -0.6], noise(54)))
    quarters = pd.date_range("2008-01-01", periods=54, freq="QS")
    write_table("sales", date=quarters.date, sales=np.where(t < 48, sales, np.nan), price=price)
    write_table(
        "many",
        year=np.arange(1981, 2021),
        first=20 + lfilter([1], [1, -0.6], noise(40)),
        failed=np.where(np.arange(40) == 7, np.inf, 1.0),
        cut=50 + np.cumsum(1 + noise(40)),
        flat=np.ones(40),
        noise=5 + noise(40),
        walk=100 + np.cumsum(noise(40)),
    )
    u, v = noise((2, 80))
    y = lfilter([0, 0, 1, 0.5], [1, -1.2, 0.5], u) + lfilter([0, 0.3], [1, -1.2, 0.5], v)
    write_table("record", u=u, v=v, y=3 + y + 0.1 * noise(80))
    f = np.geomspace(0.05, 5, 24)
    h = 30 / np.polyval([1, 2, 25], 2j * np.pi * f) + 0.01 * noise((24, 2)) @ [1, 1j]
    write_table("response", frequency=f, real=h.real, imag=h.imag)
    mode = (0.9 * np.exp(0.7j)) ** np.arange(24)
    write_table("decay", a=mode.real + 0.01 * noise(24), b=mode.imag + 0.01 * noise(24))
    plant = {"A": [[-1, 0], [0, -3]], "B": [[1], [1]], "C": [[1, 1], [1, -2]], "D": [[0], [0]]}
    write_entries("two-outputs", plant)


def write_models():
    ample = f"--time-limit {AMPLE}"
    invoke(f"arma {{files}}/level.csv --order 1,1 {ample} --save {{files}}/plain.json")
    invoke(f"auto {surface.SALES} --transform log {ample} --save {{files}}/auto.json")
    sales = sysid.read_series(FILES / "sales.csv", column="sales", exog=["price"])
    sysid.fit_arma(
        sales, (1, 0, 0), "c", "ml", time_limit=AMPLE, seasonal_order=(0, 1, 1, 4), transform="log"
    ).save(FILES / "seasonal.json")
    write_entries("forecasts", {name: surface.forecast(name) for name in surface.MODELS})
    write_entries("applied", {name: surface.applied(name) for name in surface.MODELS})
    for name, command in surface.SYSTEMS.items():
        for suffix in ("json", "npz", "mat"):
            invoke(f"{command} {ample} --save {{files}}/{name}.{suffix}")


def write_batch():
    invoke(f"{surface.BATCH} --output {{files}}/interrupted.csv")
    whole = (FILES / "interrupted.csv").read_bytes()
    (FILES / "finished.csv").write_bytes(whole)
    # As a kill leaves it: one series done, one failed, and one cut off in its second row.
    lines = whole.splitlines(keepends=True)
    (FILES / "interrupted.csv").write_bytes(b"".join(lines[:6]) + lines[6][:25])


if __name__ == "__main__":
    if any(FILES.iterdir()):
        raise SystemExit("The release's files exist, and must not be written again.")
    write_data()
    write_models()
    write_batch()
    write_entries("names", surface.names())
    write_entries("flags", surface.flags())
    results = [name for name, value in surface.examples().items() if hasattr(value, "to_dict")]
    write_entries("to_dict", {name: sorted(surface.dictionary_keys(name)) for name in results})
    write_entries("json", {c: sorted(surface.keys(surface.document(c))) for c in surface.COMMANDS})
