from dataclasses import replace
from datetime import time
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.urls import reverse

from desk.audit.queries import timeline
from desk.core.errors import Refused
from desk.market.models import Product
from desk.market.operations import Terms, edit_product, list_product, list_shipped_products, vary_range
from desk.market.queries import listing_of, range_at, range_history
from desk.rules.futures import NoBustRange
from tests.support import tape
from tests.support.cast import make_cast
from tests.support.tape import T0, after

CORN = Terms("CRN", "Corn futures", Decimal("0.0025"), Decimal(5000))


def cents(number):
    return NoBustRange(amount=Decimal(number) / 100)


@pytest.fixture
def wheat(cast):
    return Product.objects.get(code="MWE")


def test_the_shipped_products_are_listed_once_with_their_ranges(db, capsys):
    call_command("list_shipped_products")
    call_command("list_shipped_products")
    assert capsys.readouterr().out.endswith("(SPK).\nNothing new to list.\n")
    assert [
        (p.code, p.eighths, p.ranges.get().no_bust_range.describe())
        for p in Product.objects.exclude(code="SPK")
    ] == [
        ("MWE", True, "± $0.10"),
        ("OMW", True, "± 25% of market value, at most $0.20"),
    ]


def test_a_renamed_shipped_product_does_not_come_back(db):
    wheat, *_ = list_shipped_products(by=None, now=T0)
    edit_product(wheat, replace(Terms.of(wheat), code="MW"), by=make_cast().admin, now=T0)
    assert list_shipped_products(by=None, now=T0) == []


@pytest.mark.parametrize(
    "wrong",
    [
        {"code": "mwe"},
        {"code": "C-1"},
        {"code": "NINECHARS"},
        {"name": " "},
        {"venue": "bonds"},
        {"tick": Decimal(0)},
        {"multiplier": Decimal(-1)},
        {"day_starts_at": time(8)},
    ],
)
def test_bad_terms_name_their_field(cast, wrong):
    with pytest.raises(Refused) as refusal:
        list_product(replace(CORN, **wrong), by=cast.admin, now=T0)
    assert [refusal.value.field] == list(wrong)


@pytest.mark.parametrize("who", ["auditor", "buyer", "clearer"])
def test_only_editors_change_products(cast, wheat, who):
    acting = {"by": getattr(cast, who), "now": T0}
    for attempt in (
        lambda: list_product(CORN, **acting),
        lambda: list_shipped_products(**acting),
        lambda: edit_product(wheat, CORN, **acting),
        lambda: vary_range(wheat, cents(20), T0, "Volatile", **acting),
    ):
        with pytest.raises(PermissionDenied):
            attempt()


@pytest.mark.parametrize("change", [{"code": "MW"}, {"is_option": True}])
def test_a_product_on_the_tape_keeps_its_identity(cast, wheat, change):
    tape.trade("6.20")
    with pytest.raises(Refused, match="already on the tape"):
        edit_product(wheat, replace(Terms.of(wheat), **change), by=cast.admin, now=T0)


def test_an_edit_records_only_what_changed(cast, wheat, client_for):
    tape.trade("6.20")
    typed = {"name": wheat.name, "tick": "0.005", "multiplier": "5000", "eighths": "on"}
    url = reverse("market:edit_product", args=[wheat.pk])
    for _ in range(2):
        assert client_for(cast.admin).post(url, typed | {"day_starts_at": "19:00"}).status_code == 302
    assert [event.text for event in timeline([wheat.key], None)] == ["Changed tick from 0.0025 to 0.005."]


def test_a_new_product_is_flagged_until_it_has_a_range(cast, client_for):
    client = client_for(cast.admin)
    assert 'value="CRN"' in client.get(reverse("market:add_product") + "?code=crn").text
    typed = {"code": "crn", "name": "Corn", "venue": "futures", "tick": "0.0025", "multiplier": "5000"}
    page = client.post(reverse("market:add_product"), typed).url
    assert "No range" in client.get(reverse("market:products")).text
    client.post(page, {"percent": "2.5", "cap": "0.15", "reason": "Launch"})
    listed = client.get(reverse("market:products")).text
    assert "No range" not in listed
    assert "± 2.5% of market value, at most $0.15" in listed


def test_a_range_applies_from_its_start_and_the_last_entered_wins(cast, wheat):
    for number, start in ((20, T0), (30, T0), (40, after(hours=1))):
        vary_range(wheat, cents(number), start, "Crop report", by=cast.official, now=T0)
    assert range_at(wheat, after(microseconds=-1)) == cents(10)
    assert range_at(wheat, T0) == cents(30)
    listing = listing_of(wheat, T0)
    assert (listing.current.no_bust_range, listing.upcoming.no_bust_range) == (cents(30), cents(40))
    assert [state for _, state in range_history(wheat, T0)] == ["Scheduled", "In force", "Replaced", "Ended"]


def test_a_range_is_timed_on_the_venues_clock_or_starts_now(cast, wheat, client_for, clock):
    clock(T0)
    client, url = client_for(cast.cro), reverse("market:product", args=[wheat.pk])
    client.post(url, {"amount": "15'0", "reason": "Volatile"})
    client.post(url, {"amount": "0.2", "effective_from": "11:00", "reason": "Crop report"})
    assert [(s.effective_from, s.no_bust_range) for s in wheat.ranges.all()][1:] == [
        (T0, cents(15)),
        (after(hours=1), cents(20)),
    ]
    assert "± $0.20 from 3 Mar 2026 11:00:00 CST. Reason: Crop report" in timeline([wheat.key], None)[1].text


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({}, "either an amount or a percent"),
        ({"amount": "0.2", "percent": "5"}, "either an amount or a percent"),
        ({"amount": "0.2", "cap": "1"}, "Only a percentage"),
        ({"amount": "0"}, "above zero"),
        ({"amount": "0.1"}, "already ± $0.10"),
        ({"amount": "15"}, "If you meant cents, write $0.15"),
        ({"percent": "101"}, "at most 100"),
        ({"percent": "NaN"}, "Enter a number"),
        ({"amount": "0.2", "effective_from": "soon"}, "Write the time"),
    ],
)
def test_a_bad_range_is_explained_and_keeps_what_was_typed(cast, wheat, client_for, typed, message):
    url = reverse("market:product", args=[wheat.pk])
    page = client_for(cast.official).post(url, typed | {"reason": "Frost"}).text
    assert message in page
    assert "Frost" in page
    assert wheat.ranges.count() == 1


def test_a_very_wide_range_can_be_confirmed(cast, wheat, client_for):
    typed = {"amount": "15", "in_dollars": "on", "reason": "Meant"}
    client_for(cast.official).post(reverse("market:product", args=[wheat.pk]), typed)
    assert wheat.ranges.last().amount == 15


def test_a_range_needs_a_reason(cast, wheat):
    with pytest.raises(Refused, match="Give a reason"):
        vary_range(wheat, cents(20), T0, " ", by=cast.official, now=T0)


def test_the_auditor_is_offered_no_form(cast, wheat, client_for):
    client = client_for(cast.auditor)
    for url in (reverse("market:product", args=[wheat.pk]), reverse("market:calendar")):
        assert 'name="reason"' not in client.get(url).text
        assert client.post(url, {"reason": "Audit"}).status_code == 403
