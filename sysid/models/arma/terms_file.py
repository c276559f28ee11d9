"""A model's own terms as its file holds them."""

from datetime import datetime
from typing import Any, get_args

from sysid.data.checks import is_whole
from sysid.data.limits import MAX_SAMPLES
from sysid.errors import InputError
from sysid.models.arma.terms import Kind, Outlier, Season, Terms
from sysid.report.plain import Document


def terms_document(terms: Terms) -> Document:
    """The keys that a file needs for these terms; none if there are no terms."""
    seasons = [season._asdict() for season in terms.seasons]
    outliers = [outlier._asdict() for outlier in terms.outliers]
    return {"origin": terms.origin, "seasons": seasons, "outliers": outliers} if terms else {}


def parse_terms(saved: Document, regressors: int) -> Terms:
    """Validate the terms in the file of a model that has so many `regressors` in all."""
    try:
        seasons = tuple(_season(**row) for row in saved.get("seasons", []))
        outliers = tuple(Outlier(**row) for row in saved.get("outliers", []))
        if isinstance(origin := saved.get("origin"), str):
            datetime.fromisoformat(origin)
        terms = Terms(seasons, outliers, origin)
        valid = origin is None or isinstance(origin, str) or abs(origin) < 1e308
        valid &= all(
            is_whole(at, 0, MAX_SAMPLES) and kind in get_args(Kind) for at, kind in outliers
        )
    except (TypeError, ValueError, OverflowError):
        valid = False
    if not valid or terms.count > regressors:
        raise InputError("its origin, seasons or outliers are damaged, or do not match exog_names")
    return terms


def _season(period: Any, harmonics: Any, amplitudes: Any, changing: Any) -> Season:
    """The season with these fields. Raises TypeError or ValueError if no fit could have made it."""
    season = Season(float(period), tuple(harmonics), tuple(map(float, amplitudes)), bool(changing))
    if not (
        2 <= season.period <= MAX_SAMPLES
        and all(is_whole(turns, 1, season.period / 2) for turns in harmonics)
        and all(abs(size) < 1e308 for size in season.amplitudes)
        and len(amplitudes) in (0, len(season.waves))
    ):
        raise ValueError
    return season
