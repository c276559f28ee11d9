"""Least-squares realization of autonomous LTI systems."""
