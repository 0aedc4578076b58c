import pytest

from tests.support.tape import after


@pytest.fixture(autouse=True)
def _a_minute_after_the_error(clock):
    clock(after(minutes=1))
