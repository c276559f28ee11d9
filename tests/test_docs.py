"""The docs' code and commands run and print what is shown, and their links lead somewhere."""

import re
import runpy
import shlex
import shutil
import sys
from itertools import pairwise

import matplotlib.pyplot as plt
import pytest

from sysid.cli.app import run
from tests.support import DATASETS, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), DATASETS / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# papers.py has a test of its own.
SCRIPTS = [path for path in sorted(ROOT.glob("examples/*.py")) if path.name != "papers.py"]
LEFT_OUT = re.compile(r"# Not run by the tests: \w")


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.S | re.M)


def runnable(page, language):
    """The blocks to run, each with the `text` block that follows it, which quotes its output."""
    found = [*blocks(page), ("", "")]
    return [
        (code, following if kind == "text" else "")
        for (own, code), (kind, following) in pairwise(found)
        if own == language and not LEFT_OUT.match(code)
    ]


def pages_with(language):
    pages = [page for page in PAGES if runnable(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def rounded(text):
    """The words of a text, with the digits that may depend on the processor left off."""
    return " ".join(re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", text).split())


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(DATASETS, tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


@pytest.mark.slow
@pages_with("python")
def test_the_code_of_a_page_runs_and_prints_what_it_shows(page, workplace, capsys):
    """A comment after `print(...)` that starts with an arrow is a line of the output."""
    namespace = {"__name__": "docs"}
    for block, _ in runnable(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
        printed = capsys.readouterr().out.splitlines()
        for shown in re.findall(r"# → (.*)", block):
            assert shown in printed


@pytest.mark.slow
@pages_with("sh")
def test_the_commands_of_a_page_run_and_print_what_it_shows(page, workplace, monkeypatch, capsys):
    for block, excerpt in runnable(page, "sh"):
        for line in block.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if not words:
                continue
            assert words[0] == "sysid", f"cannot run {line!r}; CONTRIBUTING.md says what to do"
            # What is quoted must not depend on the machine's speed.
            unhurried = ["--time-limit", "600"] if excerpt else []
            monkeypatch.setattr(sys, "argv", words + unhurried)
            with pytest.raises(SystemExit) as ended:
                run()
            assert ended.value.code == 0, capsys.readouterr().err
        printed = rounded(capsys.readouterr().out)
        for shown in excerpt.splitlines():
            assert rounded(shown.removesuffix("…")) in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_by_its_language(page):
    assert {language for language, _ in blocks(page)} <= {"python", "sh", "text", "json"}


def test_the_demo_is_the_readmes_command():
    command = runnable(ROOT / "README.md", "sh")[0][0].strip()
    assert f"demo: $(VENV)/.base\n\t$(BIN)/{command}" in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert not [link for link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
@pytest.mark.slow
def test_an_example_runs(script, workplace, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(workplace.glob("out/*"))
