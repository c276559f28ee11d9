"""Past a limit comes a refusal that needs little memory."""

import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from sysid.data import limits
from sysid.errors import InputError
from sysid.readers.series import read_series
from sysid.readers.systems import read_system
from sysid.readers.tables import lines
from tests.support import ROOT

CAPPED = """
import resource, sys, numpy, psutil
from sysid.readers.systems import read_system
from sysid.readers.series import read_series
from sysid.data.objects import as_series
cap = psutil.Process().memory_info().vms + 250_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for call in sys.argv[1:]:
    try:
        eval(call)
        print("accepted")
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space cap")
@pytest.mark.slow
def test_refusals_under_a_memory_cap(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    (tmp_path / "tall.csv").write_bytes(b"1\n" * (limits.MAX_SAMPLES + 10_000))
    (tmp_path / "flat.csv").write_bytes(b"1.5," * 5_000_000)
    with (
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(limits.MAX_WORKBOOK_BYTES // 10**7 + 1):
            sheet.write(bytes(10**7))
    expected = {
        "read_series('huge.csv')": "bytes; the limit is 2,000,000,000",
        "read_series('tall.csv')": "more rows than the limit of 50,000,000",
        "read_series('-')": "standard input has more rows than the limit",
        "read_series('flat.csv')": "line longer than the limit",
        "read_series('big.xlsx')": "once unpacked; the limit is 500,000,000",
        "read_system('big.xlsx')": "once unpacked; the limit is 250,000,000",
        "as_series(numpy.broadcast_to(1.0, 10**9))": "the limit is 50,000,000",
        "as_series(range(10**9))": "the limit is 50,000,000",
    }
    with subprocess.Popen(["yes", "1"], stdout=subprocess.PIPE) as endless:
        result = subprocess.run(
            [sys.executable, "-c", CAPPED, *expected],
            stdin=endless.stdout,
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            timeout=120,
        )
        endless.kill()
    (tmp_path / "tall.csv").unlink()
    assert result.returncode == 0, result.stderr
    for message, part in zip(result.stdout.splitlines(), expected.values(), strict=True):
        assert part in message


def test_the_sample_limit_is_exact(monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 5)
    assert len(read_series(save("y\n" + "1.5\n" * 5)).values) == 5
    with pytest.raises(InputError, match="the limit is 5"):
        read_series(save("y\n" + "1.5\n" * 6))


def test_workbook_cells(monkeypatch, tmp_path):
    book = openpyxl.Workbook()
    for number in range(20):
        book.active.append([number, 1.5])
    book.save(tmp_path / "x.xlsx")
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 30)
    with pytest.raises(InputError, match="cells or more; the limit is 30"):
        read_series(tmp_path / "x.xlsx")


def test_compressed_mat_files_are_measured_unpacked(monkeypatch, tmp_path):
    savemat(tmp_path / "m.mat", {"A": np.zeros((100, 100))}, do_compression=True)
    monkeypatch.setattr(limits, "MAX_MODEL_BYTES", 50_000)
    with pytest.raises(InputError, match="once unpacked"):
        read_system(tmp_path / "m.mat")


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs" / "input.md").read_text(encoding="utf-8").split("## Limits")[1]
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert f" {value:,} " in manual, name


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("length", [100, 101, 150, 1000])
def test_the_line_limit_holds_for_any_line(place, length, monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 100)
    monkeypatch.setattr(lines, "BLOCK_SIZE", 105)
    rows = ["y", "1.5", "2.5", "3.5"]
    rows.insert(place, "# ".ljust(length, "x"))
    path = save("\n".join(rows) + "\n")
    if length == 100:
        assert read_series(path).values.tolist() == [1.5, 2.5, 3.5]
    else:
        with pytest.raises(InputError, match="line longer than the limit"):
            read_series(path)
