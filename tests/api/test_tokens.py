import re
from datetime import timedelta

import pytest
from django.test import Client

from desk.accounts.operations import users
from desk.api.models import Token
from desk.audit.models import Entry
from desk.core.errors import Refused
from tests.support.api import api_for
from tests.support.tape import after

ALERTS = "/api/v1/alerts"


def test_a_token_is_shown_once_stored_hashed_and_revoked_by_an_administrator(cast, client_for):
    client = client_for(cast.buyer)
    secret = re.search(r"etd_[\w-]+", client.post("/tokens/", {"name": "Desk", "read": "on"}).text)[0]
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    assert program.get(ALERTS).status_code == 200
    assert secret not in client.get("/tokens/").text + repr(
        [*Token.objects.values(), *Entry.objects.values()]
    )
    token = Token.objects.get()
    assert token.last_used_at == after(minutes=1)
    client_for(cast.admin).post(f"/tokens/{token.pk}/revoke/")
    assert program.get(ALERTS).status_code == 401
    assert Entry.objects.filter(action__in=["token.issued", "token.revoked"]).count() == 2


def test_a_cookie_is_not_enough(cast, client_for):
    response = client_for(cast.buyer).get(ALERTS)
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_expires(cast, clock):
    api = api_for(cast.buyer, lasts=timedelta(days=1))
    assert api.get(ALERTS).status_code == 200
    clock(after(days=1, minutes=2))
    assert api.get(ALERTS).status_code == 401


def test_a_token_dies_with_its_user_for_good(cast):
    api = api_for(cast.buyer)
    for change in (users.deactivate, users.reactivate):
        change(cast.buyer, by=cast.admin, now=after(minutes=2))
        assert api.get(ALERTS).status_code == 401


def test_a_token_keeps_to_its_scopes_and_its_users_present_role(cast):
    with pytest.raises(Refused):
        api_for(cast.buyer, "push")
    assert "read scope" in api_for(cast.buyer, "file").get(ALERTS).json()["error"]["message"]
    api = api_for(cast.official)
    cast.official.role = "auditor"
    cast.official.save()
    assert api.post("/api/v1/trades", {"rows": [{}]}).status_code == 403
