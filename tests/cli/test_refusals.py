"""Bad input ends with status 2 and its cause, and nothing is fitted or written."""

import shutil
import tempfile

import pytest

import sysid
from tests.support import DATASETS


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copy(DATASETS / "sunspots.csv", tmp_path / "y.csv")
    shutil.copy(DATASETS / "agudelo.json", tmp_path / "m.json")
    (tmp_path / "plots").mkdir()
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "link.html").symlink_to("y.csv")
    (tmp_path / "plots/bode.png").hardlink_to(tmp_path / "y.csv")
    before = sorted(tmp_path.rglob("*"))
    yield
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("arma y.csv", "--order"),
        ("arma none.csv --order 1,1", "cannot read none.csv"),
        ("arma plots --order 1,1", "cannot read plots"),
        ("arma y.csv --order 1.5,1", "whole numbers"),
        ("arma y.csv --order -1,1", "whole numbers"),
        ("arma y.csv --order 2", "(p, q)"),
        ("arma y.csv --order 1,1 --seasonal 1,1", "(P, D, Q, s)"),
        ("arma y.csv --order 1,1 --column spots", "'year', 'sunspots'"),
        ("arma y.csv --order 1,2 --method delta", "search"),
        ("arma y.csv --order 1,1 --method delta --rmep standard", "values would fit"),
        ("arma y.csv --order 1,1 --criterion mle", "ls, ml"),
        ("arma y.csv --order 1,1 --time-limit nan", "positive"),
        ("select y.csv --ic hqic", "aic, aicc, bic"),
        ("realize y.csv --order 0", "from 1 up"),
        ("reduce --order 1", "--num and --den"),
        ("reduce --num 1 --order 1", "--num and --den"),
        ("reduce m.json --num 1 --den 1,1 --order 1", "either"),
        ("reduce --num 1 --den 1,-1,2 --order 1", "stable"),
        ("solve none.csv", "cannot read"),
        ("solve y.csv", "line 1"),
        ("batch y.csv --order 1,1 --resume", "--output"),
        ("batch y.csv --order 1,1 --jobs 0", "from 1 up"),
        ("batch y.csv --order 1,1 -o fits.xlsx", ".csv"),
    ],
)
def test_bad_input(sysid_command, command, cause):
    assert cause in sysid_command(*command.split(), status=2).err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("arma y.csv --order 1,1 --forecast 0", "--forecast"),
        ("arma y.csv --order 1,1 --forecast 2 --level 95", "0.95"),
        ("arma y.csv --order 1,1 --report page.pdf", ".html"),
        ("arma y.csv --order 1,1 --report folder.html", "folder"),
        ("arma y.csv --order 1,1 --report link.html", "input file"),
        ("arma y.csv --order 1,1 --report y.csv/page.html", "not a folder"),
        ("arma y.csv --order 1,1 --plots y.csv", "not a folder"),
        ("arma y.csv --order 1,1 --plots plots", "input file"),
        ("arma y.csv --order 1,1 --plots a.html --report ./a.html", "both"),
        ("arma y.csv --order 1,1 --plots a.html/b --report a.html", "both"),
        ("reduce m.json --order 1 --save ./m.json", "input file"),
        ("reduce m.json --order 1 --save small.txt", ".npz"),
    ],
)
def test_refused_before_the_fit(sysid_command, monkeypatch, command, cause):
    for name in ("fit_arma", "reduce"):
        monkeypatch.setattr(sysid, name, lambda *_, **__: pytest.fail("the fit was started"))
    assert cause in sysid_command(*command.split(), status=2).err


def test_unwritable_folder(sysid_command, monkeypatch):
    def denied(**_):  # real permissions would not bind a superuser
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", denied)
    refusal = sysid_command("arma", "y.csv", "--order", "1,1", "--plots", "new", status=2)
    assert "not writable" in refusal.err


def test_out_of_memory(sysid_command, monkeypatch):
    monkeypatch.setattr(sysid, "fit_arma", lambda *_, **__: bytearray(1 << 62))
    assert "memory" in sysid_command("arma", "y.csv", "--order", "1,1", status=2).err
