"""Process models: a gain, one or two lags and a dead time for each input and output."""
