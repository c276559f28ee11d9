import os
import stat

import pytest

from sysid.files import atomic_output


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444, None])
def test_a_replaced_file_keeps_its_mode_and_a_new_one_gets_the_usual(tmp_path, mode):
    path, usual = tmp_path / "model.json", tmp_path / "usual"
    usual.touch()
    if mode:
        path.touch()
        path.chmod(mode)
    with atomic_output(path) as scratch:
        scratch.write_text("new")
        assert mode is None or stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert path.read_text() == "new"
    assert stat.S_IMODE(path.stat().st_mode) == (mode or stat.S_IMODE(usual.stat().st_mode))
