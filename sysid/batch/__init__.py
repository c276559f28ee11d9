"""One ARMA order fitted to many series, on this machine's cores or a Dask cluster."""
