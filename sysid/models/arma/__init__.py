"""ARMA models: least squares, exact likelihood and the RMEP."""
