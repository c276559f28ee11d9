"""Every kind of result gets its plots, with no warning and no trace left in matplotlib."""

import html
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import sysid
from sysid import plots
from sysid.readers.systems import read_system
from tests.plots.drawn import dataset, line, texts
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings(
    "error:::(sysid.plots|matplotlib|tests|numpy)", "ignore::DeprecationWarning"
)

NOISE = np.random.default_rng(0).normal(size=(2, 72))
STEPS = np.arange(72)
GAPS = np.where(STEPS % 17 == 5, np.nan, NOISE[0].cumsum())

RESULTS = {
    "no parameters": (lambda: sysid.fit_arma(NOISE[0], (0, 0), "n"), "bode residuals"),
    "exact": (lambda: sysid.fit_arma(np.cos(0.4 * STEPS), (2, 1)), "cost bode residuals"),
    "explosive": (
        lambda: sysid.fit_arma(1.08**STEPS + NOISE[0], (2, 1)),
        "cost likelihood bode residuals",
    ),
    "gaps, exog and seasonal AR": (
        lambda: sysid.fit_arma(
            GAPS, (1, 1, 1), criterion="ml", seasonal_order=(1, 0, 0, 4), exog=NOISE[1]
        ),
        "likelihood bode residuals",
    ),
    "tiny values": (
        lambda: sysid.realize(1e-100 * NOISE[0, :9], 2, "search"),
        "fit misfit poles hankel",
    ),
    "selection": (
        lambda: sysid.select_order(dataset("nile"), (1, 1)),
        "orders likelihood bode residuals",
    ),
    "realization": (
        lambda: sysid.realize(NOISE[0, :12], 3, "search", 1.0),
        "fit misfit poles hankel",
    ),
    "a pole at infinity": (lambda: sysid.realize([0, 0, 0, 0, 1], 1), "fit misfit poles hankel"),
    "the model itself": (lambda: sysid.reduce(([1], [1, 2, 1]), 2), "bode error hankel"),
    "an integrator alone": (lambda: sysid.reduce(([1], [1, 0]), 1), "bode"),
    "five outputs": (
        lambda: sysid.reduce((np.diag([0.0, -1, -2]), np.ones(3), NOISE[0, :15].reshape(5, 3)), 2),
        "bode phase channel-errors error hankel",
    ),
    "a pure delay": (lambda: sysid.reduce(([1], [1, 0, 0]), 1, dt=1.0), "bode error hankel"),
}


@pytest.mark.parametrize("case", RESULTS)
@pytest.mark.slow
def test_every_result_has_its_plots(case):
    make, names = RESULTS[case]
    settings = matplotlib.rcParams.copy()
    figures = plots.figures(make())
    assert list(figures) == names.split()
    assert all(any(texts(figure)) and figure.get_label() for figure in figures.values())
    assert not pyplot.get_fignums() and matplotlib.rcParams == settings


def test_without_compare_nothing_else_is_fitted(monkeypatch):
    monkeypatch.setattr("sysid.models.arma.comparison.rivals", lambda *_: pytest.fail("fitted"))
    fit = sysid.fit_arma(dataset("nile"), (1, 1))
    figures = plots.figures(fit, compare=False, forecast=fit.forecast(3))
    assert list(figures) == ["cost", "bode", "residuals", "forecast"]


def test_without_axes_a_plot_goes_to_pyplot(nile):
    axes = plots.plot_bode(nile, compare=False)
    try:
        assert pyplot.gcf() is axes[0].figure and len(axes) == 2
    finally:
        pyplot.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["<b>$x_$[red]", r"_a \$ $\frac$ é Ω"])
def test_a_name_appears_as_typed(name, tmp_path):
    fit = sysid.fit_arma(pd.Series(NOISE[0], pd.RangeIndex(72, name=name), name=name), (0, 0))
    forecast = fit.forecast(2)
    for figure in plots.figures(fit, compare=False, forecast=forecast).values():
        assert any(name in text for text in texts(figure))
    plots.save_report(fit, tmp_path / "a.html", compare=False, forecast=forecast)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert html.escape(name) in page and "<b>" not in page and "<h2>Forecast</h2>" in page


def test_a_character_in_no_font_draws_a_box_without_a_warning(recwarn):
    result = sysid.realize(pd.Series(NOISE[0, :9], name="a\U0010fffdb\x07"), 1, "search")
    assert "a□b\\x07" in texts(plots.figures(result)["fit"])
    assert not recwarn


def test_a_failed_report_leaves_the_old_one(nile, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(sysid.InputError, match="frame"):
        plots.save_report(nile, path, compare=False, forecast=12)
    with pytest.raises(sysid.InputError, match="folder"):
        plots.save_report(nile, tmp_path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["building", "cdplayer", "heat", "iss"])
def test_models_of_hundreds_of_states(corpus, name):
    model = read_system(corpus / "slicot" / f"{name}.mat", input=0, output=0)
    figures = plots.figures(sysid.reduce(model, 2))
    frequencies, decibels = line(figures["bode"].axes[0], "full model")
    peak = np.nanargmax(decibels)
    states = np.linalg.solve(1j * frequencies[peak] * np.eye(len(model.a)) - model.a, model.b)
    assert 10 ** (decibels[peak] / 20) == pytest.approx(abs(model.c @ states), rel=1e-6)
    assert "H2 error" in texts(figures["error"])


@pytest.mark.slow
def test_the_example_writes_its_picture_and_page(tmp_path):
    command = [sys.executable, ROOT / "examples" / "plots.py", tmp_path / "new"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True, cwd=tmp_path)
    assert "statsmodels" in printed.stdout
    assert (tmp_path / "new" / "sunspots.png").read_bytes().startswith(b"\x89PNG")
    assert "-1283.786" in (tmp_path / "new" / "sunspots.html").read_text(encoding="utf-8")
