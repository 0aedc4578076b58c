from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from desk.accounts import operations
from desk.accounts.models import Role
from desk.cases.models import Filing
from tests.accounts.helpers import sign_in, signed_in, with_password
from tests.support import tape
from tests.support.tape import T0, after

POLL = {"HX-Request": "true", "HX-Current-URL": "http://testserver/trades/"}


@pytest.fixture
def trader(cast, client, clock, settings):
    settings.DESK_IDLE = timedelta(minutes=10)
    clock(T0)
    sign_in(client, with_password(cast.buyer).email)
    return client


def test_use_keeps_a_session_and_polling_does_not(trader, clock):
    for minutes in (10, 20):
        clock(after(minutes=minutes))
        assert signed_in(trader)
    clock(after(minutes=29))
    assert "HX-Redirect" not in trader.get("/trades/", headers=POLL)
    clock(after(minutes=31))
    assert trader.get("/trades/", headers=POLL)["HX-Redirect"] == "/sign-in/?next=/trades/"
    assert not signed_in(trader)


def test_activity_is_written_once_a_minute(trader, clock):
    with CaptureQueriesContext(connection) as queries:
        for seconds in (10, 59, 60, 61):
            clock(after(seconds=seconds))
            assert signed_in(trader)
    assert sum(query["sql"].startswith("UPDATE") for query in queries) == 1


def test_a_filing_sent_just_after_expiry_is_received_and_revives_nothing(trader, clock):
    typed = {"pick": f"{tape.fat_finger(after(minutes=5)).pk}b", "reason": "Mistyped."}
    clock(after(minutes=11))
    on_the_form = {**POLL, "HX-Current-URL": "http://testserver/trades/file/?pick=1b"}
    assert trader.get("/trades/", headers=on_the_form).status_code == 204
    assert "HX-Redirect" in trader.get("/trades/", headers=POLL)
    assert "in time." in trader.post("/trades/file/", typed, follow=True).text
    assert Filing.objects.get().received_at == after(minutes=11)
    assert not signed_in(trader)
    clock(after(minutes=41))
    assert trader.post("/trades/file/", typed).url.startswith("/sign-in/")


def test_a_change_of_role_ends_sessions_and_a_change_of_name_does_not(trader, cast):
    operations.edit_user(
        cast.buyer, name="Days", role=Role.PARTICIPANT, firm=cast.alder, by=cast.admin, now=T0
    )
    assert signed_in(trader)
    operations.edit_user(cast.buyer, name="Days", role=Role.OFFICIAL, firm=None, by=cast.admin, now=T0)
    assert not signed_in(trader)


def test_reactivation_does_not_bring_a_session_back(trader, cast):
    operations.deactivate(cast.buyer, by=cast.admin, now=T0)
    operations.reactivate(cast.buyer, by=cast.admin, now=T0)
    assert not signed_in(trader)
