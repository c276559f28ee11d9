"""The Δ methods: eigenvalues from operator determinants."""
