import json

import numpy as np
import pytest
from scipy import io, sparse

from sysid.data.system_objects import as_system
from sysid.errors import InputError
from sysid.readers.systems import parse_coefficients, read_system
from tests.data.test_system import A, B, C, D, assert_is_ratio, response
from tests.support import DATASETS, load_cases

PLAIN = '{"num": [1, -2.5], "den": [1, 3, 2], "dt": 0.1}'


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.upper(),
        PLAIN.replace('"', "'"),
        PLAIN.replace("-", "−").replace('"num"', "“num”"),
        f"```json\r// from the lab\r{PLAIN[:-1]},}}\r```",
        f'{{"name": "café // 1", "plant": {PLAIN}}}'.encode("cp1252"),
        '{"Numerator ": ["1", "-2.5"], "denominator": "1 3 2", "Ts": "0.1"}',
        '{"num": [[1, -2.5]], "den": [[1], [3], [2]], "dt": [0.1], "discrete": true}',
        '{"num": [[[1, -2.5]]], "den": [[[1, 3, 2]]], "dt": 0.1}',
        '{"a": [[-3, -2], [1, 0]], "b": [1, 0], "c": [1, -2.5], "d": null, "dt": 0.1}',
    ],
)
def test_json_as_people_save_it(content, save):
    system = read_system(save(content, "m.json"))
    assert_is_ratio(system, [1, -2.5], [1, 3, 2])
    assert system.dt == 0.1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"num": [1],\n"den": [1 2]}', "line 2"),
        ('{"num": [1], "poles": [2]}', "needs num and den.*found 'num', 'poles'"),
        ("[1, 2]", "expected one object"),
        ("[" * 100_000, "not a usable JSON"),
        ('{"num": [1], "den": [1, null]}', "den must be finite"),
        ('{"num": [1], "den": [1, "n/a"]}', "'n/a'"),
        ('{"num": [1], "den": [1, 2], "den": [1, 3]}', "twice"),
        ('{"num": [1], "den": [1, 2], "dt": 1, "Ts": 2}', "twice"),
        ('{"num": [1], "den": [1, 2], "dt": 1, "discrete": false}', "agree with dt"),
        ('{"num": [1], "den": [1, 2], "dt": "fast"}', "must be positive"),
        ('{"num": [1], "den": [1, 2], "InputDelay": 2}', "delay"),
        ('{"num": [1], "den": [1, 2], "format_version": 3}', "version is 3.*upgrade"),
        ('{"num": [1], "den": [1, 2], "A": -3, "B": 1, "C": 1}', "another model"),
        (json.dumps({"A": A, "B": [1, 1], "C": [1, 1], "E": [[1, 2], [2, 4]]}), "E is singular"),
        (json.dumps({"A": A, "B": [1, 1], "C": [1, 1], "E": [[1, 0], [0, 0]]}), "E is singular"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "v7.3.*-v7"),
        (b"MATLAB 5.0".ljust(124) + b"\0\1IM" + b"\x0f\0\0\0broken..", "not a readable MATLAB"),
        (b"PKbroken", "not a readable .npz"),
    ],
)
def test_refusals(content, cause, save):
    with pytest.raises(InputError, match=cause):
        read_system(save(content, "m.json"))


@pytest.mark.usefixtures("as_in_the_command")
def test_mat_with_sparse_integer_and_descriptor_matrices(tmp_path):
    path, e = tmp_path / "m.mat", np.array([[2e-12, 1e-12], [0, 1e6]])
    variables = {"A": sparse.csc_array(A), "B": np.uint8(B), "C": np.int16(C), "D": D, "E": e}
    io.savemat(path, {**variables, "Ts": -1, "notes": "text"}, do_compression=True)
    system = read_system(path, dt=0.5, input=1, output=2)
    expected = C @ np.linalg.solve(2j * e - A, B) + D
    assert response(system, 2j) == pytest.approx(expected[2, 1], rel=1e-9)
    assert system.source.endswith(
        "m.mat (discrete time, dt = 0.5, input 1 to output 2, counting from 0)."
    )
    whole = read_system(path)
    assert whole.response(2.0)[0] == pytest.approx(C @ np.linalg.solve(np.exp(2j) * e - A, B) + D)
    assert whole.dt is True and whole.source.endswith("; 2 inputs and 3 outputs).")
    with pytest.raises(InputError, match=r"--input .* from 0 to 1, not 2"):
        read_system(path, input=2, output=1)


def test_mat_structs_cells_and_version_4(tmp_path):
    path, cell = tmp_path / "m.mat", np.empty((1, 1), dtype=object)
    cell[0, 0] = np.array([1.0, 2])
    plain = {"num": [1.0, 2], "den": [1.0, 3, 5]}
    for variables, options in [
        ({"sys": plain}, {}),
        ({**plain, "num": cell}, {}),
        (plain, {"format": "4", "oned_as": "column"}),
    ]:
        io.savemat(path, variables, **options)
        assert_is_ratio(read_system(path), [1, 2], [1, 3, 5])


def test_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "m.npz", num=[1], den=[1, 2], dt=np.array(None))
    with pytest.raises(InputError, match="pickled"):
        read_system(tmp_path / "m.npz")


@pytest.mark.parametrize("suffix", [".json", ".NPZ", ".mat"])
@pytest.mark.parametrize("dt", [None, 1 / 3, True])
@pytest.mark.parametrize(
    "shapes",
    [[(3,), (4,)], [(1,), (2,)], [(3, 3), (3,), (3,), ()], [(3, 3), (3, 2), (4, 3), (4, 2)]],
)
def test_exact_round_trip(suffix, dt, shapes, tmp_path):
    random = np.random.default_rng(1)
    system = as_system([random.normal(size=shape) for shape in shapes], dt=dt)
    system.save(tmp_path / f"m{suffix}")
    again = read_system(tmp_path / f"m{suffix}")
    for name in "a", "b", "c", "d", "dt", "num", "den":
        np.testing.assert_array_equal(getattr(again, name), getattr(system, name), strict=True)
    assert [path.name for path in tmp_path.iterdir()] == [f"m{suffix}"]


def test_an_edited_file_is_not_half_read(tmp_path):
    path = tmp_path / "m.json"
    as_system(([1], [1, 2])).save(path)
    path.write_text(json.dumps({**json.loads(path.read_text()), "den": [1, 2.0001]}))
    with pytest.raises(InputError, match="another model"):
        read_system(path)


def test_unknown_suffix(tmp_path):
    with pytest.raises(InputError, match=r"\.json, \.npz or \.mat"):
        as_system(([1], [1, 2])).save(tmp_path / "m.txt")


def test_datasets():
    for case in load_cases("h2"):
        if case["name"] in ("agudelo", "lepschy", "fourdisk"):
            system = read_system(DATASETS / f"{case['name']}.json")
            assert_is_ratio(system, case["num"], case["den"])
            assert bool(system.dt) == case["discrete"]


@pytest.mark.parametrize(
    ("name", "states"), [("building", 48), ("cdplayer", 120), ("heat", 200), ("iss", 270)]
)
def test_slicot(name, states, corpus):
    path = corpus / "slicot" / f"{name}.mat"
    system, stored = read_system(path, input=0, output=0), io.loadmat(path)
    assert system.a.shape == (states, states)
    np.testing.assert_array_equal(system.a, sparse.csr_array(stored["A"]).toarray())
    np.testing.assert_array_equal(system.c, sparse.csr_array(stored["C"]).toarray()[0])


@pytest.mark.parametrize("text", ["1,-2.5,3e2", " [1, −2.5, 300] ", "1 -2.5  300", "(1;-2.5;300)"])
def test_coefficients(text):
    assert parse_coefficients(text).tolist() == [1, -2.5, 300]


@pytest.mark.parametrize("text", ["", "[]", "1,,2", "s+1", "1,5 2", "1,5;2", "1,nan", "1,2j"])
def test_bad_coefficients(text):
    with pytest.raises(InputError, match="coefficients"):
        parse_coefficients(text)
