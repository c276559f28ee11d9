"""The exact Gaussian likelihood of an ARIMA model, and the search for its highest maximum."""

from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.maximum import SearchResult, search, search_orders

__all__ = ["Evaluation", "Likelihood", "SearchResult", "search", "search_orders"]
