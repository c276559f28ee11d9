"""Instruments' and simulators' files of one invented response: a pole at 2 Hz, with gain 1."""

import shlex

import numpy as np
import pytest

from sysid import InputError, read_response

F = np.geomspace(0.1, 20, 9)
H = 1 / (1 + 1j * F / 2)
RECTANGULAR = np.column_stack([F, H.real, H.imag])
POLAR = np.column_stack([F, 20 * np.log10(abs(H)), np.degrees(np.angle(H))])
LINEAR = np.column_stack([F, abs(H), POLAR[:, 2]])


def rows(form, values=RECTANGULAR):
    return "".join(form.format(*(f"{x:.9e}" for x in row)) + "\n" for row in values)


def read(tmp_path, text, encoding="utf-8", **keywords):
    path = tmp_path / "sweep.txt"
    path.write_bytes(text.encode(encoding))
    return read_response(path, **keywords)


def check(data, scale=1):
    np.testing.assert_allclose(data.frequency, F * scale, rtol=1e-8)
    np.testing.assert_allclose(data.response, H, rtol=1e-7)


GAMRY = (
    "EXPLAIN\nTAG\tEISPOT\nNOTES\tNOTES\t1\t&Notes...\n\tfresh cell\nOCVCURVE\tTABLE\t2\n"
    "\tPt\tT\tVf\n\t#\ts\tV\n\t0\t0\t-0.2\n\t1\t1\t-0.2\nEOC\tQUANT\t-0.2\tOpen Circuit (V)\n"
    "ZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\tZmod\tZphz\n\t#\tHz\tohm\tohm\tohm\t°\n"
    + rows("\t0\t{}\t{}\t{}\t1\t0")
    + "EXPERIMENTABORTED\tTOGGLE\tT\tExperiment Aborted\n"
)
ZPLOT = "  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange\n"
REW = "* Measurement data measured by REW V5.20\n* Start Frequency: 0.1 Hz\n*\n"
FILES = {
    "LTspice polar": "Freq.\tV(out)\n" + rows("{}\t({}dB,{}°)", POLAR),
    "LTspice Cartesian": "Freq.\tV(out)/V(in)\n" + rows("{}\t{},{}"),
    "LTspice one step": "Freq.\tV(n001)\nStep Information: R=1K  (Run: 1/1)\n" + rows("{}\t{},{}"),
    "Gamry": GAMRY,
    "Gamry commas": GAMRY.replace(".", ","),
    "ZPlot": "ZPLOT2 ASCII\n  Data Points: 9\n"
    + ZPLOT
    + "End Comments\n"
    + rows("{}\t0.01\t0\t1.5\t{}\t{}\t0\t0\t3"),
    "ZPlot unnamed": "ZPLOT2 ASCII\nEnd Comments\n" + rows("{}\t0.01\t0\t1.5\t{}\t{}\t0\t0\t3"),
    "ZPlot old": '"ZPlotW Data File: Version 2.6b"\n"Raw Data"\n0,2,0,1,0.1,20\n9\n"'
    + ZPLOT.replace("\t", "   ").replace("\n", '"\n')
    + rows("{}, 0.01, 0, 1.5, {}, {}, 0, 0, 3"),
    "REW": REW + "* Freq(Hz) SPL(dB) Phase(degrees)\n" + rows("{} {} {}", POLAR),
    "REW commas": REW + "* Freq(Hz), SPL(dB), Phase(degrees)\n" + rows("{}, {}, {}", POLAR),
    "REW decimal commas": REW
    + "* Freq(Hz);SPL(dB);Phase(degrees)\n"
    + rows("{};{};{}", POLAR).replace(".", ","),
    "REW impedance": REW + "* Freq(Hz)\tZ(Ohms)\tPhase(degrees)\n" + rows("{}\t{}\t{}", LINEAR),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("cp1252", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_named_format_needs_no_option(tmp_path, name, encoding, end):
    data = read(tmp_path, FILES[name].replace("\n", end), encoding)
    check(data)
    assert f"{name.split()[0]} format" in data.source and "assumed" not in data.source


def test_the_other_tables_of_a_gamry_file_are_named(tmp_path):
    assert "'OCVCURVE' left out" in read(tmp_path, GAMRY).source


def test_one_of_several_ltspice_traces_is_chosen(tmp_path):
    text = "Freq.\tV(in)\tV(out)\n" + rows("{}\t(0dB,0°)\t({}dB,{}°)", POLAR)
    assert read(tmp_path, text).channels == ("V in", "V out")
    check(read(tmp_path, text, channel="V(out)"))
    check(read(tmp_path, text, magnitude="V(out) magnitude", phase="V(out) phase"))


def test_the_advice_on_a_stepped_simulation_works(tmp_path, as_in_the_command):
    step = "Step Information: R={0}K  (Run: {0}/2)\n".format
    text = "Freq.\tV(out)\n" + step(1) + rows("{}\t{},{}") + step(2) + rows("{}\t1,1")
    with pytest.raises(InputError, match="several runs") as refusal:
        read(tmp_path, text)
    words = shlex.split(str(refusal.value).partition("as with ")[2])
    check(read(tmp_path, text, skip_rows=int(words[1]), skip_footer=int(words[3])))


def test_a_bad_cell_is_named_by_its_line(tmp_path):
    with pytest.raises(InputError, match="'oops' at line 14"):
        read(tmp_path, FILES["REW"] + "30 oops 1\n")


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("Frequency,Real,Imag\nkHz,ohm,ohm\n" + rows("{},{},{}"), 1e3),
        ("Frequency,Real,Imag,\nkHz,ohm,ohm,\n" + rows("{},{},{},"), 1e3),
        ("Frequency,Real,Imag\nsweep A,,\nkHz,ohm,ohm\n" + rows("{},{},{}"), 1e3),
        ("Frequency,Real,Imag\n[MHz],,\n" + rows("{},{},{}"), 1e6),
        ("Frequency,Real,Imag\n# mHz,V,V\n" + rows("{},{},{}"), 1e-3),
        ("f\tRe\tIm\n(rad/s)\t-\t-\n" + rows("{}\t{}\t{}"), 0.5 / np.pi),
        ("Freq,Gain,Phase\nGHz,dB,deg\n" + rows("{},{},{}", POLAR), 1e9),
        ("Freq,Gain,Phase\n" + rows("{} kHz,{} dB,{}°", POLAR), 1e3),
    ],
)
def test_a_unit_below_the_name_or_in_the_cells_counts(tmp_path, text, scale):
    check(read(tmp_path, text), scale)


@pytest.mark.parametrize("top", ["f,Re,Im\nrpm,V,V", "f (Hz),Re,Im\nkHz,V,V", "f,Re,Im\nMHZ,V,V"])
def test_a_unit_that_is_unknown_or_contradicted_is_asked_for(tmp_path, top):
    with pytest.raises(InputError, match="frequency_unit"):
        read(tmp_path, f"{top}\n" + rows("{},{},{}"))


def test_an_assumed_unit_is_said(tmp_path):
    assert "Hz assumed" in read(tmp_path, "Frequency,Re,Im\n" + rows("{},{},{}")).source


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("f,Re,Im\n" + "0,0,0\n" * 3 + rows("{},{},{}"), "3 rows of zeros left out (lines 2 to 4)"),
        ("f,Re,Im\n0,0,0\n" + rows("{},{},{}"), "1 row of zeros left out (line 2)"),
        ("f,Re,Im\n" + rows("{},{},{}") + "30,0,0\n40,0,0\n", "2 rows of zeros"),
        ("f,dB,deg\n" + rows("{},{},{}", POLAR) + "0,0,0\n" * 2, "2 rows of zeros"),
    ],
)
def test_rows_of_zeros_are_left_out_and_named(tmp_path, text, remark):
    data = read(tmp_path, text)
    check(data)
    assert remark in data.source


def test_a_gain_of_one_at_rest_and_a_notch_are_measurements(tmp_path):
    assert read(tmp_path, "f,dB,deg\n0,0,0\n" + rows("{},{},{}", POLAR)).response[0] == 1
    assert read(tmp_path, "f,Re,Im\n" + rows("{},{},{}") + "30,0,0\n").response[-1] == 0


@pytest.mark.parametrize("top", ["f,re,im\n{},ohm,ohm\n", "f ({}),re,im\n"])
def test_a_unit_of_frequency_is_understood_or_refused(tmp_path, top):
    known = {"kilohertz": 1e3, "Megahertz": 1e6, "millihertz": 1e-3, "gigahertz": 1e9}
    for unit, scale in known.items():
        check(read(tmp_path, top.format(unit) + rows("{},{},{}")), scale)
    for unit in ["kc", "THz", "kilo hertz", "k Hz", "10^3 Hz", "1000 rad/s", "Hz x 1000"]:
        with pytest.raises(InputError):
            read(tmp_path, top.format(unit) + rows("{},{},{}"))


@pytest.mark.parametrize(
    ("top", "real", "imag"),
    [
        ("f,re,im\nHz,kohm,ohm\n", 1e3, 1),
        ("f (Hz),Re(Z)/Ohm,Im(Z)/mOhm\n", 1, 1e-3),
        ("f (Hz),Z' (MΩ),Z'' (kΩ)\n", 1e6, 1e3),
        ("f_Hz,real_mV,imag_V\n", 1e-3, 1),
        ("f,re,im\nHz,kohm,kohm\n", 1, 1),
    ],
)
def test_parts_in_different_multiples_of_a_unit_are_converted(tmp_path, top, real, imag):
    data = read(tmp_path, top + rows("{},{},{}", RECTANGULAR / [1, real, imag]))
    check(data)
    assert ("multiplied by" in data.source) == (real != imag)
