"""The sample time of a system, which the model and its user may both state."""

import math
from numbers import Real

from sysid.errors import InputError, option

_SAME_STEP = 1e-9  # relative; a sample time that went through text or a division


def sample_time(own: float | None, asked: float | None) -> float | None:
    """Reconcile a model's `own` sample time with the one `asked` for, and refuse a conflict.

    In both, None is unstated, 0 is continuous time, and True is discrete time with any step. The
    result is None for continuous time.
    """
    for value in (own, asked):
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(
                f"the sample time dt must be positive, or 0 for continuous time, not {value!r}"
            )
    if own is None or asked is None:
        stated = own or asked
        return True if stated is True else float(stated or 0) or None
    if own and asked and (own is True or asked is True):
        step = asked if own is True else own
        return True if step is True else float(step)
    if not math.isclose(own, asked, rel_tol=_SAME_STEP):
        kind = "in discrete time" if own is True else f"sampled at dt = {own:g}"
        raise InputError(
            f"the model is {kind if own else 'in continuous time'}, which conflicts with "
            f"dt = {asked:g}: leave {option('dt')} out, since it does not resample a model"
        )
    return float(own) or None
