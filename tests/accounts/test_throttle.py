from collections import Counter

import pytest
from django.test import Client

from desk.audit.models import Entry
from tests.accounts.helpers import actions, sign_in, signed_in, with_password
from tests.support.tape import T0, after


@pytest.fixture
def email(cast, clock):
    clock(T0)
    return with_password(cast.buyer).email


def guess(client, email, times):
    return Counter(sign_in(client, email, "wrong").status_code for _ in range(times))


def test_a_stranger_locks_out_only_their_own_address_and_for_five_minutes(email, cast, clock):
    stranger = Client(REMOTE_ADDR="192.0.2.1")
    assert guess(stranger, email, 13) == {200: 10, 429: 3}
    refused = sign_in(stranger, email.upper())
    assert (refused.status_code, refused["Retry-After"]) == (429, "300")
    assert "Wait 5 minutes" in refused.text
    assert not signed_in(stranger)
    assert actions(cast.buyer) == ["user.sign_in_failed", "user.sign_in_throttled"]
    assert sign_in(Client(REMOTE_ADDR="192.0.2.2"), email).status_code == 302
    clock(after(minutes=5))
    assert sign_in(stranger, email).status_code == 302


def test_a_known_browser_keeps_its_own_allowance_when_its_address_is_blocked(email, cast, client):
    sign_in(client, email)
    client.post("/sign-out/")
    stranger = Client()
    assert sum((guess(stranger, f"{n}@x.example", 10) for n in range(11)), Counter()) == {200: 100, 429: 10}
    assert Entry.objects.filter(about="user:0").count() == 2
    assert sign_in(stranger, email).status_code == 429
    assert sign_in(client, with_password(cast.seller).email).status_code == 429
    assert sign_in(client, email).status_code == 302
    client.post("/sign-out/")
    assert guess(client, email, 11) == {200: 10, 429: 1}


def test_an_altered_device_cookie_earns_nothing(email, client):
    sign_in(client, email)
    client.post("/sign-out/")
    guess(Client(), email, 10)
    (name,) = [name for name in client.cookies if "device" in name]
    client.cookies[name] = "x" + client.cookies[name].value
    assert sign_in(client, email).status_code == 429


def test_right_passwords_are_not_counted(email):
    assert {sign_in(Client(), email).status_code for _ in range(12)} == {302}
