"""The largest inputs that are accepted. docs/input.md states the same figures."""

from sysid.errors import InputError

MAX_SAMPLES = 50_000_000
MAX_FILE_BYTES = 2_000_000_000
MAX_COLUMNS = 100_000
MAX_LINE_BYTES = 4_000_000
MAX_WORKBOOK_BYTES = 500_000_000  # once unpacked
MAX_WORKBOOK_CELLS = 20_000_000
MAX_MODEL_BYTES = 250_000_000  # once unpacked

MAX_STATES = 2000

MAX_AR_ORDER = 50
MAX_MA_ORDER = 12
MAX_DIFFERENCES = 4
MAX_SEASONAL_ORDER = 4
MAX_PERIOD = 400
MAX_REALIZATION_ORDER = 20
MAX_REDUCED_ORDER = 40
MAX_INPUTS = 50
MAX_INPUT_LAGS = 200
MAX_DELAY = 1000


def check_limit(count: int, limit: int, subject: str, unit: str) -> None:
    """Refuse with "`subject` has `count` `unit`; the limit is `limit`"."""
    if count > limit:
        raise InputError(f"{subject} has {count:,} {unit}; the limit is {limit:,}")
