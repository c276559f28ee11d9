"""A row of a comparison."""

import math
from typing import Generic, NamedTuple, TypeVar

Found = TypeVar("Found", covariant=True)
STATSMODELS = "statsmodels"


class Baseline(NamedTuple, Generic[Found]):
    """What a method `found`. Where that may be None, `remark` then has the cause."""

    name: str
    found: Found
    seconds: float = math.nan
    remark: str = ""
