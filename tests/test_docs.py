"""The code in the docs and the example scripts runs, and the docs' links lead somewhere."""

import re
import runpy
import shutil
import sys

import matplotlib.pyplot as plt
import pytest

from tests.support import DATASETS, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# papers.py has a test of its own.
SCRIPTS = [path for path in sorted(ROOT.glob("examples/*.py")) if path.name != "papers.py"]


def code_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(DATASETS, tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


@pytest.mark.parametrize("page", list(filter(code_blocks, PAGES)), ids=lambda page: page.name)
def test_the_code_of_a_page_runs_and_prints_what_it_shows(page, workplace, capsys):
    """A comment after `print(...)` that starts with an arrow is a line of the output."""
    namespace = {"__name__": "docs"}
    for block in code_blocks(page):
        exec(compile(block, page.name, "exec"), namespace)
        printed = capsys.readouterr().out.splitlines()
        for shown in re.findall(r"# → (.*)", block):
            assert shown in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert not [link for link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_an_example_runs(script, workplace, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(workplace.glob("out/*"))
