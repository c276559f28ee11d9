import pytest

from sysid.errors import naming_flags


@pytest.fixture
def as_in_the_command():
    """Messages name flags rather than keywords."""
    with naming_flags():
        yield
