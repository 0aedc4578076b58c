import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from desk.audit.models import Entry
from desk.cases.elsewhere.operations import Arrival, record_filing
from desk.cases.models import Filing
from desk.cases.operations.filing import Statement
from desk.cases.windows import Pick
from desk.core.errors import Refused
from desk.notices.models import Alert
from desk.rules.terms import Side
from tests.support.api import api_for
from tests.support.cases import case_of, proposed, ruled, standing
from tests.support.tape import T0, after, fat_finger, option_error

NOW = after(hours=2)


def recorded(cast, trade, at, side=Side.BUY, because="The desk was down.", by=None):
    arrival, picks = Arrival("email", at, because), [Pick(trade, side)]
    return record_filing(cast.alder, picks, Statement("Mistyped."), arrival, by=by or cast.official, now=NOW)


@pytest.mark.parametrize(("make", "minutes", "price"), [(fat_finger, 8, "6.30"), (option_error, 15, "2.65")])
def test_it_is_judged_by_its_receipt_and_the_clocks_start_now(cast, make, minutes, price):
    trade = make()
    filing = recorded(cast, trade, after(minutes=minutes))
    case = case_of(filing)
    assert filing.lines.get().timely
    assert case.opened_at == Alert.objects.get().published_at == filing.recorded_at == NOW
    assert case.decide_by > NOW
    assert Entry.objects.get(action="filing.recorded").actor_id == cast.official.pk
    assert proposed(filing).startswith("adjust")
    ruled(cast, case)
    assert standing(trade) == (price, 10)


def test_a_late_one_is_kept_once_and_alerts_nobody(cast):
    trade, at = fat_finger(), after(minutes=8, milliseconds=1)
    filing = recorded(cast, trade, at)
    assert recorded(cast, trade, at, by=cast.cro) == filing
    assert case_of(filing).status == "late"
    assert not Alert.objects.exists()


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"at": after(NOW, seconds=1)}, "future"),
        ({"at": after(milliseconds=-1)}, "before trade"),
        ({"at": T0, "side": Side.SELL}, "not ALDR"),
        ({"at": T0, "because": " "}, "Say why"),
    ],
)
def test_refusals_keep_nothing(cast, given, why):
    with pytest.raises(Refused, match=why):
        recorded(cast, fat_finger(), **given)
    assert not Filing.objects.exists()


def test_a_firm_cannot_date_its_own_filing(cast):
    with pytest.raises(PermissionDenied):
        recorded(cast, fat_finger(), T0, by=cast.buyer)


def test_the_form_reads_the_venues_clock_and_the_filing_is_marked(cast, client_for, clock):
    clock(NOW)
    trade, official = option_error(), client_for(cast.official)
    url = reverse("cases:record_filing") + "?firm=ALDR&venue=options"
    typed = {
        "means": "fax",
        "received_at": "11:05",
        "ground": "obvious",
        "reason": "Typo.",
        "because": "Outage.",
    }
    for bad in (f"{trade.pk}s", "²b", "9" * 30 + "b"):
        assert "picks" in official.post(url, typed | {"picks": bad}).context["form"].errors
    official.post(url, typed | {"picks": f"{trade.pk}b"})
    filing = Filing.objects.get()
    assert filing.received_at == after(minutes=5)
    assert "Received by other means" in official.get(case_of(filing).get_absolute_url()).text
    receipt = client_for(cast.buyer).get(filing.get_absolute_url()).text
    assert "Received by other means" in receipt
    assert cast.official.name not in receipt
    path = f"/api/v1/cases/{case_of(filing).pk}/filings"
    assert '"fax"' in api_for(cast.buyer).get(path).text
    assert filing.reference not in api_for(cast.seller).get(path).text
