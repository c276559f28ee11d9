"""Compiled pieces that the models' lower bounds share. docs/proof.md derives them.

Constants are passed between kernels as np.int64 or np.bool_: numba would compile the callee anew
for each plain literal.
"""
