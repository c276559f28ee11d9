"""Each command's answers, against statsmodels, scipy, the published values or the library."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import typer
from scipy import linalg, signal

import sysid
from sysid.cli.app import app
from tests.support import DATASETS, ROOT

SUNSPOTS, NILE, AIRLINE = (DATASETS / f"{name}.csv" for name in ("sunspots", "nile", "airline"))
MARKUP = "<b>$x_$[red]"
# (A − x B) z = 0 with A = [[2, 1], [-1, 2]] and B = I has the eigenvalues 2 ± i.
PENCIL = "1,1,2,2\n2,-1,-1,0,1,0,2,-1\n0,1\n"


@pytest.fixture
def pencil(tmp_path):
    (tmp_path / "pencil.csv").write_text(PENCIL)
    return "pencil.csv"


@pytest.fixture
def sales(tmp_path):
    """y = 3 a − 2 b + noise, and three later rows of regressors."""
    a, b, noise = np.random.default_rng(0).normal(size=(3, 83))
    y = 3 * a - 2 * b + 0.01 * noise
    frame = pd.DataFrame({"t": range(83), "y": [*y[:80], *[None] * 3], "a": a, "b, net": b})
    frame.to_csv(tmp_path / "sales.csv", index=False)
    return y[80:]


def test_arma_json_matches_statsmodels(sysid_command):
    from statsmodels.tsa.arima.model import ARIMA

    flags = ["--order", "2,1", "--forecast", 3, "--level", 0.8, "--json"]
    fit = sysid_command("arma", SUNSPOTS, *flags).json
    model = ARIMA(pd.read_csv(SUNSPOTS)["sunspots"].to_numpy(), order=(2, 0, 1))
    theirs = model.filter([fit["mean"], *fit["ar"], *fit["ma"], fit["sigma2"]])
    profiled = ARIMA(model.endog, order=(2, 0, 1), concentrate_scale=True)
    assert fit["llf"] == pytest.approx(profiled.loglike(theirs.params[:-1]), abs=1e-6)
    assert fit["certificate"]["proven"] and fit["comparison"][-1]["fit"] == "statsmodels"
    assert [row["time"] for row in fit["forecast"]] == [2009, 2010, 2011]
    intervals = [[row["lower"], row["upper"]] for row in fit["forecast"]]
    np.testing.assert_allclose(intervals, theirs.get_forecast(3).conf_int(alpha=0.2), rtol=1e-6)


def test_arma_text(sysid_command):
    shown = sysid_command("arma", NILE, "--order", "(1, 1)", "--forecast", 40).out
    assert "proven global optimum" in shown and "Comparison" in shown
    assert "\n  2010 " in shown  # the last step is not cut off
    assert "Comparison" not in sysid_command("arma", NILE, "--order", "1,1", "--no-compare").out


def test_arma_passes_the_model_on(sysid_command):
    flags = "--order 0,1,1 --seasonal 0,1,1,12 --criterion ml --trend c --no-compare --json"
    fit = sysid_command("arma", AIRLINE, *flags.split()).json
    y = pd.read_csv(AIRLINE)["passengers"]
    expected = sysid.fit_arma(y, (0, 1, 1), "c", "ml", seasonal_order=(0, 1, 1, 12))
    assert (fit["llf"], fit["trend"]) == (expected.llf, "c")
    assert fit["certificate"]["proven"] and "comparison" not in fit
    assert 0 <= fit["certificate"]["upper_bound"] - fit["llf"] <= 1e-3
    skipped = sysid_command("arma", AIRLINE, *flags.split(), "--no-prove").json["certificate"]
    assert (skipped["gap"], skipped["upper_bound"], skipped["obstacle"]) == (None, None, "skipped")


@pytest.mark.parametrize("exog", [["--exog", 'a,"b, net"'], ["--exog", "a", "--exog", "4"]])
def test_regressors_and_their_future(sysid_command, sales, exog):
    flags = ["--order", "0,1", "--no-compare", "--json", *exog]
    fit = sysid_command("arma", "sales.csv", *flags, "--forecast", 3).json
    np.testing.assert_allclose(fit["exog"], [3, -2], atol=0.01)
    np.testing.assert_allclose([row["mean"] for row in fit["forecast"]], sales, atol=0.05)
    rows = sysid_command("batch", "sales.csv", "--order", "0,1", "--json", *exog).json["results"]
    assert [[row["exog[a]"], row["exog[b, net]"]] for row in rows] == [pytest.approx(fit["exog"])]
    assert (
        "the file has 3"
        in sysid_command("arma", "sales.csv", *flags, "--forecast", 4, status=2).err
    )


def test_select(sysid_command):
    flags = ["--max-order", "1,1", "--ic", "BIC", "--json"]
    chosen = sysid_command("select", NILE, *flags, "--forecast", 2).json
    best = min(chosen["table"], key=lambda row: row["bic"])
    assert chosen["order"] == [best["p"], best["q"]] == [1, 1]
    assert len(chosen["forecast"]) == 2 and "comparison" not in chosen
    for row in sysid_command("select", NILE, *flags, "--compare").json["comparison"]:
        assert row["llf"] > row["statsmodels_llf"] - 0.01


def test_realize_then_reduce_what_it_saved(sysid_command, tmp_path):
    steps = np.arange(40)
    np.savetxt(tmp_path / "ring.txt", 0.9**steps * np.cos(0.5 * steps))
    flags = ["--order", 2, "--json"]
    found = sysid_command("realize", "ring.txt", *flags, "--dt", 0.1, "--save", "ring.mat").json
    np.testing.assert_allclose(found["denominator"], [1, -1.8 * np.cos(0.5), 0.81], atol=1e-8)
    assert found["modes"][0]["frequency"] == pytest.approx(5 / (2 * np.pi))
    again = sysid_command("reduce", "ring.mat", *flags).json
    assert again["dt"] == 0.1 and again["h2_error"] < 1e-7


def test_reduce_with_negative_coefficients(sysid_command):
    flags = "--num -1,-9,10 --den 1,12,49,78 --order 1 --json"
    reduced = sysid_command("reduce", *flags.split()).json
    num, den = [-1, -9, 10], [1, 12, 49, 78]
    top = np.polysub(np.polymul(num, reduced["den"]), np.polymul(reduced["num"], den))
    a, b, c, _ = signal.tf2ss(top, np.polymul(den, reduced["den"]))
    error = np.sqrt((c @ linalg.solve_continuous_lyapunov(a, -b @ b.T) @ c.T).item())
    assert reduced["h2_error"] == pytest.approx(error) == pytest.approx(0.2784, abs=1e-4)


def test_channels_count_from_zero(sysid_command, tmp_path):
    model = {"A": [[-1, 0], [0, -2]], "B": [[1, 0], [0, 5]], "C": [[1, 0], [0, 1], [1, 1]]}
    (tmp_path / "mimo.json").write_text(json.dumps(model))
    command = ["reduce", "mimo.json", "--order", 1]
    reduced = sysid_command(*command, "--input", 1, "--output", 2, "--json").json
    assert reduced["den"] == pytest.approx([1, 2]) and reduced["num"][-1] == pytest.approx(5)
    assert "input 1 to output 2, counting from 0" in reduced["source"]
    whole = sysid_command(*command, "--json").json
    assert np.shape(whole["dc_gain"]) == np.shape(whole["system"]["D"]) == (3, 2)
    assert "from 0 to 1" in sysid_command(*command, "--input", 2, "--output", 0, status=2).err


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--method delta --no-refine",
        pytest.param("--time-limit inf", marks=pytest.mark.slow),
        "--method macaulay --algorithm column --grading total --max-degree 9 --shift 1=2.5",
        "--method perturbation --start 2.1+0.9i --start 2.1-0.9i",
    ],
)
def test_solve(sysid_command, pencil, flags):
    solution = sysid_command("solve", pencil, "--json", *flags.split()).json
    values, vectors = (np.array(solution[key]) @ [1, 1j] for key in ("eigenvalues", "eigenvectors"))
    np.testing.assert_allclose(sorted(values[:, 0], key=np.imag), [2 - 1j, 2 + 1j], atol=1e-7)
    np.testing.assert_allclose(vectors @ [[2, -1], [1, 2]], values * vectors, atol=1e-7)
    shown = sysid_command("solve", pencil, *flags.split()).out
    assert "2 eigenvalues (0 real)" in shown and "2-1i" in shown


@pytest.mark.slow
def test_solve_gives_up_at_the_time_limit(sysid_command, corpus):
    problem = corpus / "more" / "circles.csv"
    assert (
        "within --time-limit 1:" in sysid_command("solve", problem, "--time-limit", 1, status=2).err
    )


def test_solve_needs_a_positive_time_limit(sysid_command, pencil):
    assert "positive" in sysid_command("solve", pencil, "--time-limit", 0, status=2).err


def test_batch_outputs_agree(sysid_command, tmp_path):
    frame = pd.read_csv(NILE).assign(flat=1.0, **{"=SUM(A1)": lambda f: f["volume"] ** 0.5})
    frame.to_csv(tmp_path / "wide.csv", index=False)
    command = ["batch", "wide.csv", "--order", "1,1"]
    printed = sysid_command(*command)
    assert "Fitted 2 of 3" in printed.err and "constant" in printed.err
    assert sysid_command(*command, "-o", "fits.csv").out == ""
    assert (tmp_path / "fits.csv").read_text() == printed.out
    assert "\n'=SUM(A1),100," in printed.out
    rows = sysid_command(*command, "--json").json["results"]
    assert [row["series"] for row in rows] == ["volume", "flat", "=SUM(A1)"]
    assert rows[0]["cost"] == pytest.approx(sysid.fit_arma(frame["volume"], (1, 1)).cost)
    assert rows[0]["error"] is None and rows[0]["proven"] is True and rows[1]["cost"] is None
    assert "--resume" in sysid_command(*command, "-o", "fits.csv", status=2).err
    assert "input file" in sysid_command(*command, "-o", "wide.csv", "--overwrite", status=2).err


def test_reading_flags_reach_the_reader(sysid_command, tmp_path):
    values = pd.read_csv(NILE)["volume"]
    lines = ["7;7", *(f"0;{value / 1000:.3f}".replace(".", ",") for value in values), "7;7"]
    (tmp_path / "bare.txt").write_text("\n".join(lines), "cp1252")
    flags = "--column 2 --sep ; --decimal , --encoding cp1252 --no-header --no-time --json"
    flags += " --skip-rows 1 --skip-footer 1 --order 1,1"
    cost = pytest.approx(sysid.fit_arma(values / 1000, (1, 1)).cost)
    assert sysid_command("arma", "bare.txt", *flags.split(), "--no-compare").json["cost"] == cost
    assert sysid_command("batch", "bare.txt", *flags.split()).json["results"][0]["cost"] == cost


@pytest.mark.slow
def test_names_appear_as_typed(sysid_command, tmp_path):
    frame = pd.read_csv(NILE).rename(columns={"volume": MARKUP}).assign(**{"a\x1b[2Jb": 1.5})
    frame.to_csv(tmp_path / "odd name.csv", index=False)
    command = ["arma", "odd name.csv", "--order", "1,0", "--no-compare"]
    message = sysid_command(*command, status=2).err
    assert MARKUP in message and "\x1b" not in message
    command += ["--column", MARKUP, "--forecast", "2", "--report", "r.html", "--plots", "new/plots"]
    assert f"for {MARKUP}, by" in sysid_command(*command).out
    page = (tmp_path / "r.html").read_text("utf-8")
    assert MARKUP not in page and shlex.join(["sysid", *command]) in html.unescape(page)
    assert (tmp_path / "new/plots/forecast.png").read_bytes().startswith(b"\x89PNG")


def test_the_reference_has_every_flag_and_key(sysid_command, pencil):
    reference = (ROOT / "docs/command.md").read_text("utf-8")
    documented = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", reference))))
    flags = {
        name
        for command in typer.main.get_command(app).commands.values()
        for parameter in command.params
        for name in (*parameter.opts, *parameter.secondary_opts)
        if name.startswith("-")
    }
    runs = [
        ["arma", NILE, "--order", "1,1", "--forecast", 1],
        ["select", NILE, "--max-order", "1,0", "--compare"],
        ["realize", NILE, "--order", 1],
        ["reduce", DATASETS / "agudelo.json", "--order", 1],
        ["solve", pencil],
        ["batch", NILE, "--order", "1,1"],
    ]
    keys = {key for run in runs for key in sysid_command(*run, "--json").json}
    assert len(flags) > 40 and (flags | keys) - documented == set()
