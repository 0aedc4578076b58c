import csv
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
import simplefix
from django.db import connection, transaction

from desk.market.corrections import Change, correct
from desk.market.models import Trade
from tests.support import tape
from tests.support.api import api_for
from tests.support.tape import after

FEED = "/api/v1/corrections"


def change(trade, price=None):
    correct([Change(trade, price and Decimal(price))], reference="ET-00001", now=after(minutes=1))


def read(api, cursor="0", **more):
    answer = api.get(FEED, {"cursor": cursor, **more}).json()
    return [(entry["trade_id"], entry["side"]) for entry in answer["items"]], answer["next"]


@pytest.mark.django_db(transaction=True)
def test_a_correction_that_commits_after_a_later_one_is_not_skipped(cast):
    slow, quick, api = tape.trade("6.55"), tape.trade("6.56"), api_for(cast.clearer)

    def elsewhere():
        try:
            change(quick)
            return read(api)
        finally:
            connection.close()

    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        change(slow)
        seen, cursor = pool.submit(elsewhere).result(timeout=60)
    assert slow.corrections.get().pk < quick.corrections.get().pk
    assert seen == [(quick.trade_id, "buy")]
    seen, cursor = read(api, cursor)
    assert seen == [(slow.trade_id, "buy")]
    assert read(api, cursor) == ([], cursor)


def test_a_side_whose_firm_loads_later_still_reaches_it(cast):
    unnamed, named, api = tape.trade("6.55", buyer=""), tape.trade("6.56"), api_for(cast.buyer)
    change(unnamed)
    change(named)
    _, cursor = read(api)
    Trade.objects.filter(pk=unnamed.pk).update(buyer="ALDR")
    assert read(api, cursor)[0] == [(unnamed.trade_id, "buy")]


def test_members_get_their_own_sides_and_staff_get_both(cast):
    change(tape.trade("6.55", trade_id="1"))
    change(tape.trade("6.55", trade_id="2", buyer="CEDR", buyer_clearing_member="NCLR"))
    assert read(api_for(cast.buyer))[0] == [("1", "buy")]
    assert read(api_for(cast.clearer))[0] == [("1", "buy"), ("2", "buy")]
    staff = api_for(cast.auditor)
    seen, cursor = read(staff, limit=3)
    assert seen + read(staff, cursor)[0] == [("1", "buy"), ("1", "sell"), ("2", "buy"), ("2", "sell")]


def test_csv_and_fix_carry_the_same_entries(cast):
    trade, api = (
        tape.option_error(trade_id="9", buyer_account="=1+1", buyer_order_id="O\x011"),
        api_for(cast.buyer),
    )
    change(trade, "2.65")
    change(trade)
    sheet = api.get(f"{FEED}.csv")
    rows = list(csv.DictReader(sheet.getvalue().decode("utf-8-sig").splitlines()))
    assert [(r["action"], r["price"], r["account"]) for r in rows] == [
        ("correct", "2.65", "'=1+1"),
        ("cancel", "", "'=1+1"),
    ]
    log, found = api.get(f"{FEED}.fix"), []
    assert log["X-Next-Cursor"] == sheet["X-Next-Cursor"] == read(api)[1]
    for line in log.content.splitlines():
        parser = simplefix.FixParser()
        parser.append_buffer(line)
        message = parser.get_message()
        assert int(message.get(9)) == len(line[line.index(b"35=") : -7])
        assert int(message.get(10)) == sum(line[:-7]) % 256
        found.append(b" ".join(message.get(tag) for tag in (35, 20, 31, 32, 37, 54, 1003, 9020, 9021)))
    assert found == [b"UCC 2 2.65 10 O?1 1 9 2 1", b"UCC 1 3.00 10 O?1 1 9 1 2"]
