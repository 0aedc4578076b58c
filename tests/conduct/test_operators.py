from dataclasses import replace

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from desk.core.errors import Refused
from desk.oversight.operators.operations import change, deactivate
from tests.conduct.support import CONTACTS, found, registered
from tests.feeds.support import NOW, load
from tests.support import tape
from tests.support.cases import case_of, filed

HEADER = "trade_id,symbol,executed_at,price,quantity,buyer,seller,buyer_operator,buyer_order_at"


def bought(name, operator="", second=1, order_at="", day=3):
    load(
        "trades",
        HEADER,
        f"{name},MWEZ6,2026-03-0{day}T16:00:0{second}Z,6.2,1,ALDR,ZZZZ,{operator},{order_at}",
    )


def test_an_id_is_unique_within_a_clearing_member_without_naming_its_holder(cast):
    registered(cast, "op1", cast.birch, cast.seller)
    registered(cast, "OP1")
    for firm, by in ((cast.cedar, cast.outsider), (cast.south, cast.other_clearer)):
        with pytest.raises(
            Refused, match=r"^OP1 is not available under this clearing member\. Choose another ID\.$"
        ):
            registered(cast, "Op1", firm, by)


def test_only_the_firm_and_its_clearing_member_keep_its_register(cast):
    operator = registered(cast, by=cast.clearer)
    for by in (cast.seller, cast.other_clearer, cast.official):
        with pytest.raises(PermissionDenied):
            deactivate(operator, "Left", by=by, now=NOW)
    with pytest.raises(Refused, match="requires the address"):
        change(operator, replace(CONTACTS, address=" "), by=cast.buyer, now=NOW)


def test_an_order_is_at_fault_from_the_instant_of_deactivation(cast):
    deactivate(registered(cast), "Left", by=cast.buyer, now=tape.T0)
    bought("A", "op1", order_at="2026-03-03T15:59:59.999999Z")
    assert found("operator_id") == []
    bought("B", "op1", order_at="2026-03-03T16:00:00Z")
    (finding,) = found("operator_id")
    assert "deactivated operator ID OP1" in finding.summary
    with pytest.raises(Refused, match="never reused"):
        registered(cast)


def test_findings_are_grouped_by_day_and_last_until_every_order_has_an_id(cast):
    registered(cast)
    for name, second, day in (("A", 1, 3), ("B", 2, 3), ("C", 1, 2)):
        bought(name, second=second, day=day)
    assert [f.occurrence for f in found("operator_id")] == ["ALDR/2026-03-02/", "ALDR/2026-03-03/"]
    bought("A", "OP1")
    assert "trade B " in found("operator_id")[1].steps[1]["text"]
    bought("B", "OP1", second=2)
    assert len(found("operator_id")) == 1


def test_an_unknown_id_clears_once_the_firm_or_its_clearing_member_holds_it(cast):
    registered(cast, "DESK/1", cast.birch, cast.seller)
    bought("A", "desk/1")
    assert "unknown operator ID DESK/1" in found("operator_id")[0].summary
    registered(cast, "DESK/1", cast.north, cast.clearer)
    assert found("operator_id") == []


def test_only_staff_see_who_entered_a_case_s_orders(cast, client_for):
    registered(cast)
    url = case_of(filed(cast, tape.fat_finger(buyer_operator="OP1"))).get_absolute_url()
    page = client_for(cast.official).get(url).text
    assert "Night trader" in page
    assert "Missing operator ID" in page
    for url_seen in (url, reverse("operators:register")):
        assert "Night trader" not in client_for(cast.seller).get(url_seen).text
