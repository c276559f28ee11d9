"""examples/papers.py agrees with the papers, and would notice if it did not."""

import subprocess
import sys
from importlib import import_module

import matplotlib.image
import pytest

from tests.support import ROOT


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    return import_module


@pytest.mark.slow
def test_the_default_run_from_another_folder(tmp_path):
    command = [sys.executable, "-X", "utf8", ROOT / "examples" / "papers.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.count("\n  ok ") == 198
    assert run.stdout.partition("\nMisprints\n")[2].count("\n- ") == 9
    figures = list(tmp_path.glob("out/*.png"))
    assert len(figures) == 6
    assert all(matplotlib.image.imread(path)[..., :3].std() > 0.05 for path in figures)


@pytest.mark.parametrize(
    ("minimum", "status"),
    [
        ("minimum -0.1063 0.1611→0.3133 0.8016", 0),
        ("minimum -0.1063 0.1611→0.3133 0.8018", 1),
        ("minimum -0.1063 0.1611 0.8016", 1),
    ],
)
def test_a_wrong_printed_value_fails_the_run(
    minimum, status, example, monkeypatch, tmp_path, capsys
):
    papers, paper = example("papers"), example("paper_tables.dissertation")
    monkeypatch.setattr(papers, "PAPERS", [paper])
    monkeypatch.setattr(paper, "tables", lambda folder, full: [paper.example_7_10(folder)])
    monkeypatch.setattr(paper, "TABLE_7_4", [*paper.TABLE_7_4[:2], minimum])
    assert papers.main([str(tmp_path)]) == status
    assert capsys.readouterr().out.count("DIFFERS") == status


@pytest.mark.parametrize(
    ("printed", "values", "verdict"),
    [
        ("saddle 0.25 91 1.0-2.0i <1e-3", ["saddle", 0.254, 91, 1 - 2.04j, 1e-4], "ok"),
        ("92→91", [91], "misprint"),
        ("92→91", [92], "DIFFERS"),
        ("92→91", [90], "DIFFERS"),
        ("0.25→0.254", [0.254], "DIFFERS"),  # the printed value was right
        ("saddle", ["minimum"], "DIFFERS"),
        ("0.25", [0.25 + 0.1j], "DIFFERS"),
        ("0.25", [float("nan")], "DIFFERS"),
        ("<1e-3", [2e-3], "DIFFERS"),
        ("1 2", [1], "DIFFERS"),
    ],
)
def test_verdicts(printed, values, verdict, example):
    assert example("paper_tables.comparison").Row("", printed, values).verdict == verdict


@pytest.mark.parametrize(("found", "agreeing"), [([[1], [1]], 2), ([[1]], 1), ([], 0)])
def test_a_found_row_serves_one_printed_row(found, agreeing, example):
    rows = example("paper_tables.comparison").matched("", ["1.0", "1.0"], found)
    assert [row.verdict for row in rows].count("ok") == agreeing
