import pytest
from django.test import Client

from tests.support import tape
from tests.support.cast import make_cast


@pytest.fixture
def cast(db):
    """The shared firms and users, with wheat listed."""
    tape.list_wheat()
    return make_cast()


@pytest.fixture
def client_for(db):
    """`client_for(user)` is a test client signed in as that user; `client_for(None)` is the public."""

    def signed_in(user):
        client = Client()
        if user is not None:
            user.refresh_from_db(fields=["session_epoch"])
            client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def clock(time_machine):
    """`clock(instant)` stops the clock there."""
    return lambda instant: time_machine.move_to(instant, tick=False)
