"""The result of `fit_oe` and `fit_armax`."""
