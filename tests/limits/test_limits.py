from dataclasses import replace
from datetime import timedelta

import pytest
from django.test import Client

from desk.api import gate
from desk.limits import tasks
from desk.limits.counting import Limit
from desk.limits.http import client_address
from desk.limits.models import Counter
from tests.accounts.helpers import race
from tests.support.api import api_for
from tests.support.tape import T0, after

ONCE = Limit("once", 1, timedelta(minutes=1))


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.9, 192.0.2.1", "192.0.2.1"),
        (2, "192.0.2.9, 192.0.2.1, 192.0.2.2", "192.0.2.1"),
        (2, "192.0.2.1", "127.0.0.1"),
        (1, "junk", "127.0.0.1"),
        (1, "2001:db8::7", "2001:db8::/64"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
    ],
)
def test_only_trusted_proxies_name_the_client(rf, settings, proxies, forwarded, address):
    settings.DESK_PROXIES = proxies
    assert client_address(rf.get("/", headers={"X-Forwarded-For": forwarded})) == address


@pytest.mark.parametrize(
    ("limit", "method", "path", "typed"),
    [
        ("notices.views.alerts.SUBSCRIBING", "post", "/alerts/subscribe/", {"address": "a@b.example"}),
        ("accounts.views.sessions.RESETS", "post", "/password/forgotten/", {"email": "a@b.example"}),
        ("editions.views.CALCULATIONS", "get", "/rules/", {"price": "6.4575"}),
    ],
)
def test_a_public_form_is_limited_by_address_and_keeps_what_was_typed(
    cast, client, clock, monkeypatch, limit, method, path, typed
):
    monkeypatch.setattr(f"desk.{limit}", ONCE)
    send = getattr(client, method)
    clock(T0)
    assert send(path, typed).status_code < 400
    clock(after(seconds=20))
    refused = send(path, typed)
    assert (refused.status_code, refused["Retry-After"]) == (429, "40")
    assert "Wait 40 seconds" in refused.text
    assert all(f'value="{value}"' in refused.text for value in typed.values())
    assert send(path, typed, REMOTE_ADDR="192.0.2.1").status_code < 400
    clock(after(seconds=60))
    assert send(path, typed).status_code < 400


def test_neither_polling_nor_bad_tokens_use_up_the_allowance_for_filing(cast, clock, monkeypatch):
    clock(T0)
    for name in ("READS", "WRITES", "BAD_TOKENS"):
        monkeypatch.setattr(gate, name, replace(getattr(gate, name), most=1))
    api, bad = api_for(cast.buyer), Client(headers={"Authorization": "Bearer wrong"})
    assert [bad.get("/api/v1/trades").status_code for _ in range(2)] == [401, 429]
    assert api.get("/api/v1/trades").status_code == 200
    refused = api.get("/api/v1/trades")
    assert (refused.json()["error"]["code"], refused["Retry-After"]) == ("too_many_requests", "60")
    assert [api.post("/api/v1/filings", {}).status_code for _ in range(2)] == [422, 429]
    assert api_for(cast.buyer).get("/api/v1/trades").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_tries_at_once_share_one_allowance():
    allowed = []
    race(*[lambda: allowed.append(ONCE.allows("x", T0))] * 4)
    assert sorted(allowed) == [False, False, False, True]


def test_beat_removes_only_finished_counters(db, clock, settings):
    ONCE.spend("old", T0)
    ONCE.spend("live", after(seconds=30))
    clock(after(seconds=60))
    tasks.tidy()
    assert Counter.objects.get().ends_at == after(seconds=90)
    assert tasks.tidy.name in settings.CELERY_BEAT_SCHEDULE
