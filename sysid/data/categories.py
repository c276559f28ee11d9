"""Turn a regressor of text into dummies, and match later data to the same dummies.

A dummy's name says all that matching needs, so a saved model keeps nothing else. "holiday=Easter"
compares Easter with the empty cell, and "day=Sat (vs Mon)" compares Saturday with Monday.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sysid.data.names import fold, listing
from sysid.errors import InputError

MAX_LEVELS = 60

_VERSUS = " (vs "
_NO_LEVEL = frozenset(("", "na", "n/a", "nan", "<na>", "#n/a", "null", "none", "-"))
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "on": 1.0, "off": 0.0}
_LIKE_A_NUMBER = re.compile(r"\W*\d[\d\Wet]*[^\W\d]{0,3}|#.*[!?]")

Place = Callable[[int], str]


class Columns(NamedTuple):
    """Regressors as numbers, with a row for each sample and a name for each column."""

    values: np.ndarray
    names: tuple[str, ...]


def from_text(
    column: str,
    cells: Sequence[str],
    place: Place = "row {}".format,
    observed: np.ndarray | None = None,
    like: Sequence[str] = (),
) -> Columns | None:
    """Turn the text `cells` of a regressor into numbers, or return None if they are no categories.

    Truth values become 0 and 1 under the column's own name, and other levels become dummies.

    Args:
        column: the regressor's name.
        cells: its text in each row. Levels are the same in any case and spacing.
        place: names a row for a message.
        observed: marks the rows in which the series has a value. Only their levels get a dummy.
        like: the names of a model's regressors, whose levels and baseline are then used.

    Raises:
        InputError: there is one level or too many, or a later row has a level that is unknown.
    """
    levels, baseline = _levels_in(column, like)
    if not levels and _count_numbers(set(cells[:200])) > 1:
        return None  # without a look at every cell of a long column of numbers
    spelled = {cell: _level(cell) for cell in dict.fromkeys(cells)}
    keys = np.array([fold(level) for level in spelled.values()], dtype=object)
    positions = {cell: at for at, cell in enumerate(spelled)}
    distinct, keys = set(keys), keys[[positions[cell] for cell in cells]]
    observed = np.ones(len(keys), dtype=bool) if observed is None else observed
    if not levels:
        words = distinct - {""}
        # "yes" among empty cells marks an event. Beside "no", an empty cell is a missing value.
        marks_events = len(words) == 1 and "" in keys[observed] and column not in like
        if words and words <= _TRUTH.keys() and not marks_events:
            return Columns(np.array([[_TRUTH.get(key, np.nan)] for key in keys]), (column,))
        # Numbers with a typo are no categories, but 0, a, b and c are.
        numbers = _count_numbers(words)
        if column in like or numbers > 1 or len(words) <= 2 * numbers:
            return None
        names = {fold(level): level for level in reversed(spelled.values())}
        levels, baseline = _chosen_levels(column, Counter(names[key] for key in keys[observed]))
    known = np.array([*map(fold, levels), fold(baseline)], dtype=object)
    dummies = (keys[:, None] == known).astype(np.float64)
    unknown = ~dummies.any(axis=1)
    # Between observations, a row without a value has no effect, whatever its level.
    within = np.maximum.accumulate(observed) & np.maximum.accumulate(observed[::-1])[::-1]
    for row in np.flatnonzero(unknown & (keys != "") & (observed | ~within))[:1]:
        raise InputError(
            f"the regressor {column!r} is {cells[row].strip()!r:.60} at {place(int(row))}, a level "
            f"that the fitted values never had, so its effect is unknown: use one of "
            f"{listing(levels)}, or {repr(baseline) if baseline else 'an empty cell'}"
        )
    dummies[unknown] = np.nan
    versus = f"{_VERSUS}{baseline})" if baseline else ""
    return Columns(dummies[:, :-1], tuple(f"{column}={level}{versus}" for level in levels))


def source_columns(names: Sequence[str], available: Sequence[str] = ()) -> list[str]:
    """Name the columns that regressors came from: "holiday" for all of "holiday=…".

    A name that is among the `available` columns stands for itself, even if it holds "=".
    """
    return list(dict.fromkeys(n if n in available else n.partition("=")[0] or n for n in names))


def recoded(given: Columns, like: Sequence[str]) -> Columns:
    """Express the dummies of other data by the levels and baselines of a model's regressors `like`.

    Other columns are kept as they are. A level that the model does not know is refused.
    """
    if set(like) <= set(given.names) and not any("=" in name for name in {*given.names} - {*like}):
        return given
    parts = []
    for column in source_columns(given.names):
        own = [at for at, name in enumerate(given.names) if source_columns([name]) == [column]]
        part = Columns(given.values[:, own], tuple(given.names[at] for at in own))
        levels, baseline = _levels_in(column, part.names)
        if levels and _levels_in(column, like)[0]:
            cells = [levels[row.argmax()] if row.any() else baseline for row in part.values]
            part = from_text(column, cells, like=like) or part
        parts.append(part)
    return side_by_side(parts)


def side_by_side(parts: Sequence[Columns]) -> Columns:
    """Join the columns of one or more `parts`."""
    names = tuple(name for part in parts for name in part.names)
    return Columns(np.hstack([part.values for part in parts]), names)


def _level(cell: str) -> str:
    """Tidy the text of a cell, which is "" if it spells out that there is no level."""
    level = " ".join(cell.split()).replace(_VERSUS, " (vs. ")
    return "" if level.lower() in _NO_LEVEL else level


def _count_numbers(words: set[str]) -> int:
    """Count the `words` that look like numbers, with or without a unit, or like dates."""
    return sum(bool(_LIKE_A_NUMBER.fullmatch(word[:100].strip().lower())) for word in words)


def _chosen_levels(column: str, counts: Counter[str]) -> tuple[list[str], str]:
    """Return the levels that get a dummy, and the baseline: the empty cell, or the commonest."""
    if not 1 < len(counts) <= MAX_LEVELS:
        found = f"{len(counts):,} levels" if len(counts) > 1 else "the same level in every row"
        raise InputError(
            f"the regressor {column!r} is text with {found}, and dummies need 2 to {MAX_LEVELS} "
            f"levels: {'group the rare ones, or ' * (len(counts) > 1)}leave the regressor out"
        )
    baseline = "" if "" in counts else max(sorted(counts), key=counts.__getitem__)
    return sorted(counts.keys() - {baseline}, key=fold), baseline


def _levels_in(column: str, names: Sequence[str]) -> tuple[list[str], str]:
    """Read the levels and the baseline of `column` back from the `names` of its dummies."""
    own = [name[len(column) + 1 :] for name in names if fold(name).startswith(f"{fold(column)}=")]
    parts = [text.partition(_VERSUS) for text in own]
    return [level for level, _, _ in parts], parts[0][2][:-1] if parts else ""
