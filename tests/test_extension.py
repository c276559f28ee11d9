"""A model defined here, outside the package, gets everything that the package's own get."""

import ast
import json
from dataclasses import dataclass

import numpy as np
import pytest

import sysid
from sysid import extension as ext
from sysid import plots
from sysid.cli.output import Output
from tests.plots.drawn import legend, line, new_axes
from tests.support import ROOT


def ripples(x):
    """Several basins in each coordinate, and below zero at the lowest."""
    return np.sum(np.cos(9 * x) + (x - 0.2) ** 2, axis=-1) - 5


LINE = np.linspace(-1, 1, 200_001)
LOWEST = LINE[ripples(LINE[:, None]).argmin()]


class Ripples(ext.Landscape):
    seconds_per_point = 1e-4

    def __init__(self, dimension):
        self.sections = ext.Sections.cube(dimension)

    def examine(self, boxes, bounding, enough, work, out):
        x, half = np.split(boxes[:, 1:], 2, axis=1)
        slope = 2 * (x - 0.2) - 9 * np.sin(9 * x)
        out[:, ext.COST], out[:, ext.AXIS] = ripples(x), half.argmax(axis=1)
        out[:, ext.LOWER] = ripples(x) - np.sum(np.abs(slope) * half + 83 / 2 * half**2, axis=1)
        out[:, ext.GRADIENT :] = np.hstack([slope, np.full_like(x, 83)])


@dataclass(frozen=True)
class RipplesFit(ext.Presentable):
    landscape: Ripples
    selection: ext.Selection

    def overview(self, compare=False):
        certificate = self.selection.certificate
        verdict = ext.proof_sentence(certificate, "height", "point")
        facts = ext.certificate_facts(certificate, "search", None)
        return ext.Overview("Ripples", "", verdict, [], facts, [], [], ["It is a toy."])

    def to_dict(self, compare=False):
        return ext.plain({"x": self.selection.best.point[1:], "proof": self.selection.certificate})

    def plots(self, compare=True):
        curve = ext.charts.Curve("height", "best", LINE[::999], ripples(LINE[::999, None]))
        return {
            "height": ext.landscape_plot(self.landscape, self.selection, "height"),
            "cut": ext.charts.Plot(
                "Twice.", lambda: [ext.charts.Lines("Cut", "x", "y", [curve])] * 2
            ),
        }


def fit_ripples(dimension):
    landscape = Ripples(dimension)
    return RipplesFit(landscape, ext.select(landscape, ext.clock() + 60))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_it_gets_a_proof_a_summary_json_and_a_landscape(dimension):
    fit, least = fit_ripples(dimension), ripples(np.full(dimension, LOWEST))
    document = json.loads(json.dumps(fit.to_dict()))
    assert document["x"] == pytest.approx([LOWEST] * dimension, abs=1e-4)
    assert document["proof"]["proven"] and document["proof"]["boxes"] > 0
    assert least - 2e-6 < document["proof"]["lower_bound"] <= least < 0
    assert "proven global optimum: no point has a lower height" in fit.summary()

    plot = fit.plots()["height"]
    assert plot.factors == (dimension + 1) // 2
    surface = plot.make(plot.factors - 1)
    varied = np.stack([axis.values for axis in surface.axes], axis=-1)
    held = ripples(np.full(dimension - len(surface.axes), LOWEST)) + 5
    assert surface.values == pytest.approx(ripples(varied) + held, abs=1e-6)
    ax = plots.plot_landscape(fit, new_axes())
    assert line(ax, "global optimum")[0] == pytest.approx(LOWEST, abs=1e-4)
    assert legend(ax)[0].startswith("global optimum: −")


def test_it_gets_a_report_and_the_commands_outputs(tmp_path, capsys):
    fit = fit_ripples(1)
    plots.save_report(fit, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 2 and "It is a toy." in page
    Output(as_json=True, plots=str(tmp_path)).deliver(fit, compare=True)
    assert json.loads(capsys.readouterr().out) == fit.to_dict()
    assert {path.name for path in tmp_path.glob("*.png")} == {"height.png", "cut.png"}
    with pytest.raises(sysid.InputError, match="no bode plot; its plots are: height, cut"):
        plots.plot_bode(fit)


def test_plots_and_reports_know_no_model_and_read_nothing_private():
    paths = [*ROOT.glob("sysid/plots/*.py"), *ROOT.glob("sysid/report/*.py")]
    for path in [*paths, ROOT / "sysid/cli/output.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                own = isinstance(node.value, ast.Name) and node.value.id == "self"
                assert own or node.attr in ("_replace", "__name__"), (path, node.attr)
            if isinstance(node, ast.ImportFrom) and node.module != "sysid.results.contract":
                assert not node.module.startswith(("sysid.models", "sysid.results")), path
