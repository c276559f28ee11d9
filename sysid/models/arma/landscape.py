"""The regression landscape under its ARMA name."""

from sysid.models.landscapes.regression import RegressionLandscape

ArmaLandscape = RegressionLandscape
