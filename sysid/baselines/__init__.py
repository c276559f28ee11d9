"""The methods in common use, for comparison and as starting points."""
