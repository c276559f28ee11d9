"""Profile intervals: each parameter's range over all models near enough to the maximum."""
