"""Output-error and ARMAX models of a record of inputs and an output."""
