import pytest

from tests.agreements.proposals import proposed
from tests.support import tape


@pytest.fixture
def trade(cast):
    return tape.option_error()


@pytest.fixture
def proposal(cast, trade):
    return proposed(cast, trade)
