"""ARIMA fits and forecasts of many series, on this machine's cores or a Dask cluster."""
