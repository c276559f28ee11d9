"""The problem with exact coefficients: its roots counted modulo a prime, and found to any digits.

The rows of M generate a submodule of K[λ]ⁿ. The dimension of the quotient is the number of affine
eigenvalues with multiplicity, and they are those of multiplication by λ_1, …, λ_k on it. See Cox,
Little and O'Shea, "Using Algebraic Geometry", chapters 2 and 5.
"""
