"""One response, written in every way that instruments and people write it."""

import numpy as np
import pytest

from sysid import InputError, read_response

F = np.array([0.5, 2.0, 8.0, 40.0])
H = np.array([3 - 1j, -0.5 + 2j, -0.25 - 0.125j, 0.01 + 0.02j])
RECTANGULAR, DB = (H.real, H.imag), 20 * np.log10(np.abs(H))
DEGREES, RADIANS = np.angle(H, deg=True), np.angle(H)


@pytest.fixture
def written(tmp_path):
    def write(header, *columns):
        rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        (path := tmp_path / "h.csv").write_text("\n".join([header, *rows]).strip(), "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("frequency,real,imag", (F, *RECTANGULAR), {}),
        ("Im,Re,f [kHz]", (H.imag, H.real, F / 1e3), {}),
        ("freq/Hz,Re(Z)/Ohm,-Im(Z)/Ohm,|Z|/Ohm,Phase(Z)/deg", (F, H.real, -H.imag, F, F), {}),
        ("Freq (mHz),Z' (Ω),Z'' (Ω)", (F * 1e3, *RECTANGULAR), {}),
        ("Pt,Freq_MHz,Zreal,Zimag", (range(4), F / 1e6, *RECTANGULAR), {}),
        ("omega,ReH,ImH", (2 * np.pi * F, *RECTANGULAR), {}),
        ("Frequency (rad/s),Magnitude (dB),Phase (°)", (2 * np.pi * F, DB, DEGREES), {}),
        ("freqGHz,magdB,phaseRad", (F / 1e9, DB, RADIANS), {}),
        ("Frequency (Hz),|H|,-Phase (deg)", (F, np.abs(H), -DEGREES), {}),
        ("Hz,S21 (dB),S21 (deg)", (F, DB, DEGREES), {}),
        ("f,gain,phase", (F, DB, RADIANS), {"magnitude_unit": "db", "phase_unit": "rad"}),
        ("f,re,im,abs,arg", (F, F, F, np.abs(H), RADIANS), {"phase_unit": "rad"}),
        ("f,re1,im1,re2,im2", (F, F, F, *RECTANGULAR), {"real": "re2", "imag": 5}),
        ("", (F, *RECTANGULAR), {"real": 2, "imag": "3", "frequency_unit": "hz"}),
    ],
)
def test_the_header_or_the_flags_say_what_the_columns_are(written, header, columns, options):
    data = read_response(written(header, *columns), **options)
    assert data.frequency == pytest.approx(F) and data.response == pytest.approx(H)


def test_weights_and_what_is_left_out(written):
    path = written("f,re,im,w,note", F, [3, "", 1, 1], [4, "", 1, 2], F, "abcd")
    data = read_response(path, weights="w")
    assert list(data.weights) == list(data.frequency) == [0.5, 8, 40]
    assert "frequency in Hz from column 'f'" in data.source
    assert "column 'note' left out; 1 row without a response left out" in data.source
    assert read_response(path, weights="relative", frequency="f").weights[0] == 0.2


@pytest.mark.parametrize(
    ("header", "columns", "options", "cause"),
    [
        ("", (F, *RECTANGULAR), {}, "pass --real and --imag, or --magnitude and --phase"),
        (
            "f,magnitude,phase",
            (F, DB, DEGREES),
            {},
            r"--magnitude-unit dB\|linear and --phase-unit",
        ),
        ("speed (rpm),re,im", (F, *RECTANGULAR), {}, "--frequency-unit"),
        ("frequency (MHZ),re,im", (F, *RECTANGULAR), {}, "--frequency-unit"),
        ("f,re,im", (F, *RECTANGULAR), {"frequency_unit": "mhz"}, "must be one of"),
        ("f,re1,im1,re2,im3", (F, F, F, F, F), {}, "choose one with --real from 're1', 're2'"),
        ("f,dB", (F, DB), {}, "which is the phase column"),
        ("f,abs,deg", (F, DB, DEGREES), {}, "line 4 of .* is negative: if it is in decibels"),
        ("f,re,im", (F - 1, *RECTANGULAR), {}, "frequency at line 2 of .* is negative"),
        ("f,re,im", (F, H.real, [1, 2, "", 4]), {}, "response at line 4 of .* is missing"),
        ("f,re,im", (F, *RECTANGULAR), {"real": 2, "phase": 3}, "not both"),
        ("f,re,im", (F, *RECTANGULAR), {"real": 2, "imag": 2}, "the same column"),
    ],
)
@pytest.mark.usefixtures("as_in_the_command")
def test_what_the_header_leaves_open_is_asked_for(written, header, columns, options, cause):
    with pytest.raises(InputError, match=cause):
        read_response(written(header, *columns), **options)
