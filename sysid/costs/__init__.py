"""The costs that several models share, with their bounds and their eigenvalue problems."""
