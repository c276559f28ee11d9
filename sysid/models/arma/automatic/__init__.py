"""Choosing an ARIMA model for forecasting: its period, transform, differences and orders."""
