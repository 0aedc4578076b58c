import pytest

from desk.accounts.operations import edit_firm
from desk.market.models import Trade
from tests.conduct.support import FILL, ORDER, found, log_of
from tests.feeds.support import NOW, load


def traded(**cells):
    header = ",".join(["trade_id,symbol,executed_at,price,quantity", *cells])
    load("trades", header, ",".join(["A,MWEZ6,2026-03-03T16:00:00Z,6.2,1", *cells.values()]))
    return found("self_trade")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"buyer_mpid": "AL1", "seller_mpid": "AL1"}, "one MPID, AL1"),
        ({"buyer_mpid": "AL1", "seller_mpid": "AL2"}, "one firm, ALDR"),
        ({"buyer_stp": "yes", "seller_stp": "no"}, "was used on the buy order, and was not used on the sell"),
        ({"implied": "true"}, "an implied trade, which protection does not cover"),
        ({"opening": "true"}, "an opening trade, which protection does not cover"),
    ],
)
def test_the_working_gives_the_level_and_the_protection(cast, cells, words):
    (finding,) = traded(buyer="ALDR", seller="ALDR", **cells)
    assert words in " ".join(step["text"] for step in finding.steps)


@pytest.mark.parametrize(
    "cells", [{}, {"buyer": "ALDR", "seller": "BRCH"}, {"buyer": "BRCH", "seller": "CEDR"}]
)
def test_unnamed_or_unrelated_firms_are_not_one_owner(cast, cells):
    assert traded(**cells) == []


@pytest.mark.parametrize(("group", "firms"), [(" grove  Group", ["ALDR", "BRCH"]), ("Other", [])])
def test_each_firm_of_one_parent_group_answers(cast, group, firms):
    for firm, name in ((cast.alder, "Grove group"), (cast.birch, group)):
        same = {"name": firm.name, "is_clearing_member": False, "clearing_member": firm.clearing_member}
        edit_firm(firm, **same, parent_group=name, by=cast.admin, now=NOW)
    findings = traded(buyer="ALDR", seller="BRCH")
    assert [finding.firm for finding in findings] == firms
    assert all(f.steps[0]["party_text"] == "Both sides are under one parent group." for f in findings)


def test_tag_7928_on_the_order_shows_protection(cast):
    load("trades", *log_of(f"{ORDER}|7928=1", FILL).decode().splitlines())
    assert Trade.objects.values_list("buyer_stp", "seller_stp").get() == ("true", "")
