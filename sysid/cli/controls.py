"""The flags that steer an automatic choice, which `sysid auto` and `sysid batch` share."""

from dataclasses import dataclass
from typing import Annotated, Any

from sysid.cli import options
from sysid.cli.options import MODEL, flag
from sysid.errors import InputError


@dataclass(frozen=True)
class ControlFlags:
    """The flags that become the keywords of `auto_arima` with the same names."""

    outliers: Annotated[
        bool, flag(MODEL, None, "Find and fit outliers and level shifts.", "--outliers")
    ] = False
    fourier: Annotated[
        str | None,
        flag(
            MODEL,
            "PERIODS|none",
            "Seasons as sines and cosines, as in 48,336; 365.25:4 fixes the number of harmonics. "
            "Default: from the dates.",
        ),
    ] = None
    d: Annotated[
        int | None, flag(MODEL, "N", "Take this many ordinary differences.", "--d", "-d")
    ] = None
    D: Annotated[
        int | None, flag(MODEL, "N", "Take this many seasonal differences.", "--D", "-D")
    ] = None
    drift: Annotated[
        bool | None, flag(MODEL, None, "Have a drift, or none. By default it is chosen.")
    ] = None
    max_order: Annotated[
        str | None, flag(MODEL, "p,q|p,q,P,Q", "The largest orders that are tried.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """The flags as keywords, whose values the library checks."""
        caps = None if self.max_order is None else options.orders(self.max_order, "--max-order")
        seasons = None if self.fourier is None else _seasons(self.fourier)
        return vars(self) | {"max_order": caps, "fourier": seasons}


def _seasons(text: str) -> dict[float, int | None] | None:
    """Read --fourier as periods with their numbers of harmonics, or as None for "auto"."""
    if (word := text.strip().lower()) in ("none", "auto"):
        return {} if word == "none" else None
    try:
        pairs = [part.partition(":") for part in text.split(",")]
        return {float(period): int(count) if colon else None for period, colon, count in pairs}
    except ValueError:
        raise InputError(
            f"--fourier takes periods in samples, like 48,336 or 365.25:4, or none; not {text!r}"
        ) from None
