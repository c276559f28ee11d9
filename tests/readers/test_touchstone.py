"""Touchstone files, and tables with a pair of columns for each channel. The data are invented."""

import sys

import numpy as np
import pytest

import sysid
from sysid import InputError

pytest.importorskip("skrf")

F = np.array([1.0, 2, 3, 4, 5])
LAG = 1 / (1 + 1j * F / 2)
MATRIX = LAG[:, None, None] * np.array([[0.1, 0.2], [0.3, 0.4]])


def lines(values, between=" "):
    rows = np.column_stack([F, np.ascontiguousarray(values).reshape(len(F), -1).view(float)])
    return "".join(between.join(map(repr, row)) + "\n" for row in rows.tolist())


ONE_PORT = "! invented\n# GHz S RI R 50\n!freq ReS11 ImS11\n" + lines(LAG)
TWO_PORT = "# MHz S RI R 50\n" + lines(MATRIX.swapaxes(1, 2))
VERSION_2 = (
    "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    f"[Number of Frequencies] 5\n[Reference]\n50 50\n[Network Data]\n{lines(MATRIX)}[End]\n"
)


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text)
    return sysid.read_response(tmp_path / name, **options)


@pytest.mark.parametrize("options", [{}, {"real": "ReS11", "imag": "ImS11"}])
@pytest.mark.parametrize("name", ["x.s1p", "X.S1P", "x.txt"])
@pytest.mark.parametrize("comment", ["", "! Port Impedance\t50.0\t0.0\n"])
def test_a_one_port_has_its_pole_in_gigahertz(tmp_path, name, options, comment):
    text = ONE_PORT.replace(lines(LAG), lines(LAG).replace("\n", "\n" + comment))
    fit = sysid.fit_frequency(read(tmp_path, name, text, **options), 1)
    assert fit.poles == pytest.approx([-2 * np.pi * 2e9]) and not fit.cautions


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.s2p", TWO_PORT),
        ("x.s2p", TWO_PORT + "1 0.5 0.1 10 0.2\n2 0.6 0.1 20 0.2\n"),
        ("x.s2p", VERSION_2),
        ("x.ts", VERSION_2),
        (
            "x.csv",
            "f (MHz)"
            + "".join(f",ReS{k},ImS{k}" for k in (11, 21, 12, 22))
            + "\n"
            + lines(MATRIX.swapaxes(1, 2), ","),
        ),
    ],
)
def test_a_two_port_and_its_channels(tmp_path, name, text):
    data = read(tmp_path, name, text)
    assert data.response == pytest.approx(MATRIX) and data.frequency == pytest.approx(1e6 * F)
    assert data.scattering and data.channels == ("S11", "S12", "S21", "S22")
    assert read(tmp_path, name, text, channel="s21").response == pytest.approx(0.3 * LAG)
    both = read(tmp_path, name, text, channel="S22,S(1,1)", weights="relative")
    assert both.response == pytest.approx(np.outer(LAG, [0.4, 0.1]))
    assert both.weights == pytest.approx(1 / np.abs(both.response))
    with pytest.raises(InputError, match=r"no channel 'S31'.*S21"):
        read(tmp_path, name, text, channel="S31")


@pytest.mark.parametrize(("kind", "sign"), [("Z", 1), ("Y", -1)])
def test_normalized_impedances_and_admittances_become_reflections(tmp_path, kind, sign):
    data = read(tmp_path, "x.s1p", f"# Hz {kind} RI R 50\n" + lines(LAG))
    assert (
        data.response == pytest.approx(sign * (LAG - 1) / (LAG + 1)) and "converted" in data.source
    )


def test_four_ports_as_scikit_rf_writes_them(tmp_path):
    import skrf

    s = LAG[:, None, None] * np.arange(1, 17).reshape(4, 4) / 99
    skrf.Network(frequency=skrf.Frequency.from_f(F, unit="kHz"), s=s).write_touchstone(
        tmp_path / "x", form="db"
    )
    assert sysid.read_response(tmp_path / "x.s4p").response == pytest.approx(s)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("x.s2p", TWO_PORT.rsplit(" ", 2)[0], "line 6 has 7 numbers, and a 2-port needs 9"),
        ("x.s2p", ONE_PORT, "has 3 numbers, and a 2-port needs 9"),
        ("x.s2p", TWO_PORT.replace("3.0 ", "3.0 x", 1), "line 4 of x.s2p is damaged"),
        ("x.s2p", TWO_PORT.replace("\n3.0 ", "\n0.5 "), "frequencies fall"),
        ("x.s2p", TWO_PORT.replace("RI", "XY"), "option line"),
        ("x.s1p", lines(LAG), "option line"),
        ("x.s1p", "# Hz S RI R 50\n", "no network data"),
        ("x.s1p", ONE_PORT + "6 nan 0\n", "frequency 6 of x.s1p is missing"),
        ("x.ts", VERSION_2.replace("cies] 5", "cies] 6"), "announces 6 frequencies, and has 5"),
        (
            "x.csv",
            "f,a_re,a_im,b_re,b_im\n1,1,2,3,4\n2,1,3,3,5\n3,1,1,,\n",
            "unequal.*b_re.*line 4",
        ),
    ],
)
def test_damage_is_named(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, name, text)


def test_without_scikit_rf_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(InputError, match="pip install scikit-rf"):
        read(tmp_path, "x.s1p", ONE_PORT)
