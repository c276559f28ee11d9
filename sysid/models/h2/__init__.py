"""H2-optimal model reduction."""
