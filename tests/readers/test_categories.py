"""Regressors of text, from files and frames, and their matching to a model's dummies."""

import numpy as np
import pandas as pd
import pytest

from sysid import InputError, read_series
from sysid.data.objects import as_series, with_dummies
from sysid.readers.many import read_many
from sysid.readers.series import read_experiment, read_for_model


def written(tmp_path, cells, future=()):
    path = tmp_path / "sales.csv"
    rows = [f"{2001 + at},{at * at + 0.5},{cell}" for at, cell in enumerate(cells)]
    rows += [f"{2001 + at},,{cell}" for at, cell in enumerate(future, len(cells))]
    path.write_text("\n".join(["year,y,x", *rows]) + "\n")
    return path


CASES = [
    (
        ["", "Easter", "None", "Xmas", "easter "],
        {"x=Easter": [0, 1, 0, 0, 1], "x=Xmas": [0, 0, 0, 1, 0]},
    ),
    (["b", "a", "b", "c", "b"], {"x=a (vs b)": [0, 1, 0, 0, 0], "x=c (vs b)": [0, 0, 0, 1, 0]}),
    (["0", "a", "0", "b", "0"], {"x=a (vs 0)": [0, 1, 0, 0, 0], "x=b (vs 0)": [0, 0, 0, 1, 0]}),
    (["TRUE", "FALSE", "true", "true", "False"], {"x": [1, 0, 1, 1, 0]}),
    (["", "yes", "", "", "yes"], {"x=yes": [0, 1, 0, 0, 1]}),
]


@pytest.mark.parametrize(("cells", "expected"), CASES)
def test_files_batches_and_frames_give_the_same_dummies(tmp_path, cells, expected):
    path, y = written(tmp_path, cells), np.arange(5.0)
    found = [read_series(path, column="y", exog=["x"]), read_many(path, exog=["x"])[0][1]]
    for dtype in object, "string", "category":
        found.append(as_series(y, pd.DataFrame({"x": [c or None for c in cells]}, dtype=dtype)))
    for series in found:
        assert dict(zip(series.exog_names, series.exog.T.tolist(), strict=True)) == expected


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_polars_and_arrow_text(library):
    module = pytest.importorskip(library)
    make = module.DataFrame if library == "polars" else module.table
    series = as_series([1.0, 2, 4], make({"price": [3, 2, 1], "x": [None, "Easter", None]}))
    assert series.exog_names == ("price", "x=Easter")
    assert series.exog.tolist() == [[3, 0], [2, 1], [1, 0]]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["0", "1", "l", "0", "1"], "'l' at line 4.*not a number"),
        (["0", "0", "O", "0", "0"], "'O' at line 4.*not a number"),
        (["yes", "no", "", "no", "no"], "missing or infinite at line 4"),
        (["a"] * 5, "the same level in every row"),
        ([f"shop{at}" for at in range(70)], "70 levels"),
    ],
)
def test_what_gets_no_dummies(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        read_series(written(tmp_path, cells), column="y", exog=["x"])


def test_later_rows_get_the_same_dummies_and_an_unseen_level_is_refused(tmp_path):
    series = read_series(written(tmp_path, "babcb", "cba"), column="y", exog=["x"])
    assert series.future_exog.tolist() == [[0, 1], [0, 0], [1, 0]]
    with pytest.raises(InputError, match=r"'d' at line 8.*'a', 'c', or 'b'"):
        read_series(written(tmp_path, "babcb", "cd"), column="y", exog=["x"])
    later = with_dummies(pd.DataFrame({"x": ["c", "c"]}), series.exog_names)
    assert later.to_dict("list") == {"x=a (vs b)": [0, 0], "x=c (vs b)": [1, 1]}
    with pytest.raises(InputError, match="'d' at row 0"):
        with_dummies(pd.DataFrame({"x": ["d", "d"]}), series.exog_names)
    assert not with_dummies(pd.DataFrame({"x": [np.nan]}), ["x=Easter"])["x=Easter"].any()


def test_new_data_get_a_models_dummies_whatever_their_own_commonest_level(tmp_path):
    like, path = ("x=a (vs b)", "x=c (vs b)"), written(tmp_path, "ccbc", "b")
    own = read_series(path, column="y", exog=["x"])
    assert own.exog_names == ("x=b (vs c)",)
    for series in read_for_model(path, like), as_series(own, like=like):
        assert series.exog_names == like
        assert series.exog.tolist() == [[0, 1], [0, 1], [0, 0], [0, 1]]
        assert series.future_exog.tolist() == [[0, 0]]
    assert not read_for_model(written(tmp_path, [""] * 4), ["x=Easter"]).exog.any()


def test_an_input_may_be_on_and_off_but_has_no_levels(tmp_path):
    series = read_experiment(written(tmp_path, ["off", "on", "on"]), ["x"])
    assert series.exog.tolist() == [[0], [1], [1]]
    with pytest.raises(InputError, match="not a number"):
        read_experiment(written(tmp_path, ["low", "high", "high"]), ["x"])
