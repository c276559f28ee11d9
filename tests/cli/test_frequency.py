"""`sysid frequency`."""

import re
import shutil

import numpy as np
import pytest

from tests.support import DATASETS, ROOT

RING_SLOT = DATASETS / "ring_slot.csv"


def test_a_fit_is_validated_saved_and_reduced(sysid_command):
    flags = "--order", 2, "--validate", RING_SLOT, "--save", "m.mat", "--json"
    document = sysid_command("frequency", RING_SLOT, *flags).json
    assert document["cost"] == pytest.approx(4.24545458) and document["certificate"]["proven"]
    assert document["validation_percent"] == pytest.approx(document["fit_percent"])
    reference = (ROOT / "docs/command.md").read_text("utf-8")
    assert set(document) <= set(re.findall(r"`(\w+)`", reference))
    reduced = sysid_command("reduce", "m.mat", "--order", 2, "--json").json
    assert reduced["den"] == pytest.approx(document["den"])


def test_the_text_of_an_automatic_order(sysid_command):
    flags = "--order", "auto", "--max-order", 2, "--weights", "relative", "--no-feedthrough"
    text = sysid_command("frequency", RING_SLOT, *flags).out
    assert "of order 2 without feedthrough" in text and "Candidates" in text
    assert "weighted cost" in text and "vector fitting" in text and "25 for validation" in text


def test_channels_and_a_delay_are_chosen_by_flags(sysid_command, tmp_path):
    f = np.linspace(0.01, 1, 40)
    lag = np.exp(-4j * np.pi * f) / (1 + 10j * np.pi * f)
    rows = np.column_stack([f, lag.real, lag.imag, f, f, 2 * lag.real, 2 * lag.imag])
    header = "Hz,a_re,a_im,b_re,b_im,c_re,c_im"
    np.savetxt(path := tmp_path / "x.csv", rows, delimiter=",", header=header, comments="")
    flags = "--order", "auto", "--channel", "c", "--channel", "a", "--no-feedthrough", "--json"
    document = sysid_command("frequency", path, *flags, "--delay", "estimate").json
    assert document["channels"] == ["c", "a"] and document["delay"] == pytest.approx(2)
    assert document["order"] == 1 and np.ravel(document["dc_gain"]) == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--order", "2,1"], "number of poles, or auto"),
        (["--order", 2, "--validate", 30], "between 0 and 1"),
        (["--order", 2, "--validate", "none.csv"], "none.csv"),
        (["--order", 2, "--validate", "second.json", "--save", "second.json"], "input"),
        (["--order", 2, "--delay", "x"], "seconds, or estimate"),
        (["--order", 2, "--channel", "S21"], "one channel"),
        (["--order", 2, "--dt", 1], "Nyquist"),
    ],
)
def test_refusals(sysid_command, flags, cause):
    shutil.copy(RING_SLOT, "second.json")
    assert cause in sysid_command("frequency", RING_SLOT, *flags, status=2).err
