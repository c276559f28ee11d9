"""The two kinds of least-squares cost, on which the models are thin layers."""
