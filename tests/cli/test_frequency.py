"""`sysid frequency`."""

import re
import shutil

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


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--order", "2,1"], "number of poles, or auto"),
        (["--order", 2, "--validate", 30], "between 0 and 1"),
        (["--order", 2, "--validate", "none.csv"], "none.csv"),
        (["--order", 2, "--validate", "second.json", "--save", "second.json"], "input"),
        (["--order", 2, "--dt", 1], "Nyquist"),
    ],
)
def test_refusals(sysid_command, flags, cause):
    shutil.copy(RING_SLOT, "second.json")
    assert cause in sysid_command("frequency", RING_SLOT, *flags, status=2).err
