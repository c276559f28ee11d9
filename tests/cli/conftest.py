import json
import sys
from types import SimpleNamespace

import pytest

from sysid.cli.app import run


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.fixture
def sysid_command(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["sysid", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            run()
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        assert not (status and out)
        as_json = "--json" in arguments and not status
        document = json.loads(out, parse_constant=_refuse_constant) if as_json else None
        return SimpleNamespace(out=out, err=err, json=document)

    return invoke
