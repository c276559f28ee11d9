"""The error that bad input raises."""


class InputError(ValueError):
    """The data, file or request cannot be served; the message names the cause."""
