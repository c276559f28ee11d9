"""What a legend calls a result."""

from sysid.results import arma_comparison
from sysid.results.arma import ArmaFit
from sysid.results.realization import Realization
from sysid.results.reduction import Reduction


def own_name(result: ArmaFit | Realization | Reduction) -> str:
    """Its row in the comparison table, which says "global" only of a proven optimum."""
    proven = result.certificate.proven
    if not isinstance(result, ArmaFit):
        return "global optimum" if proven else "best found"
    if result.criterion == "ml":
        return arma_comparison.LIKELIHOOD
    return arma_comparison.GLOBAL if proven else arma_comparison.UNPROVEN
