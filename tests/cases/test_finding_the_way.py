"""What the pages tell someone in a hurry: which clock, which receipt, which trade, which case next."""

import pytest

from tests.cases.test_options_filing_pages import words
from tests.support import tape
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import after

NOW = after(minutes=2)
FILE = "/trades/file/"


@pytest.fixture
def buyer(cast, client_for, clock):
    clock(NOW)
    return client_for(cast.buyer)


@pytest.fixture
def official(cast, client_for, clock):
    clock(NOW)
    return client_for(cast.official)


def both_venues(futures_at, options_at):
    return {"pick": f"{tape.fat_finger(futures_at).pk}b,{tape.option_error(options_at).pk}b"}


@pytest.mark.parametrize(
    ("options_at", "said"),
    [
        (
            after(seconds=-5),
            "The futures window ends first: the desk must receive it by 3 Mar 2026 10:08:00 CST",
        ),
        (after(minutes=-10), "Obvious error: the desk must receive it by 3 Mar 2026 11:05:00 EST"),
    ],
)
def test_a_form_for_both_venues_names_the_clock_that_ends_first(buyer, options_at, said):
    page = words(buyer.get(FILE, both_venues(tape.T0, options_at)))
    assert said in page
    assert "If a futures trade is adjusted or cancelled" in page
    assert "Ground, for options only" in page


@pytest.mark.parametrize(("minutes", "said"), [(-1, "in time"), (-7, "late for 1 trade")])
def test_a_receipt_says_how_the_rest_of_its_form_fared(buyer, minutes, said):
    picks = both_venues(after(minutes=minutes), after(minutes=-10))
    page = buyer.post(FILE, {**picks, "reason": "Mistyped."}, follow=True)
    assert page.context["filing"].venue == "options"
    (message,) = map(str, page.context["messages"])
    assert message.startswith("The futures trades of ALDR have their own receipt")
    assert message.endswith(f"</a>: {said}.")
    assert message in page.text


def test_a_search_finds_a_trade_by_the_words_of_its_row(buyer):
    call = tape.option_error()
    put = tape.option_error(symbol="XYZ260417P00052500", quantity=1200, buyer="BRCH", seller="ALDR")
    wheat = tape.trade("6.55", quantity=25)
    assert "Sold 1,200 × XYZ 17 Apr 2026 52.5 put at 3.00" in words(buyer.get("/trades/"))
    for search, found in {
        "Sold 1,200 × XYZ 17 Apr 2026 52.5 put at 3.00": [put],
        "Bought 25 MWEZ6 at 6.5500": [wheat],
        "xyz 50 call": [call],
        "mar": [call],
        "bought put": [],
    }.items():
        assert [row.pick.trade for row in buyer.get("/trades/", {"q": search}).context["rows"]] == found, (
            search
        )


def test_the_queue_says_who_filed_and_finds_a_series_by_name(cast, official):
    option = case_of(filed(cast, tape.option_error()))
    filed(cast, tape.fat_finger(), by=cast.seller)
    page = official.get("/cases/", {"q": "XYZ 20 Mar 2026 50 call"})
    assert [row.case for row in page.context["rows"]] == [option]
    assert "buyer filed" in page.text
    assert "seller filed" in official.get("/cases/", {"q": "mwe"}).text


def test_a_decided_case_leads_to_the_next_that_no_colleague_has(cast, official):
    done, taken, free = (case_of(filed(cast, tape.fat_finger(after(seconds=n)))) for n in range(3))
    official.post(f"/cases/{taken.pk}/assign/", {"to": cast.other_official.pk})
    assert "Next in the queue" not in official.get(done.get_absolute_url()).text
    ruled(cast, done, NOW)
    assert f"Next in the queue: {free.reference}" in official.get(done.get_absolute_url()).text


def test_a_call_offers_the_likely_error_first_however_busy_the_firm(official):
    error = tape.fat_finger()
    for second in range(1, 33):
        tape.trade("6.20", after(seconds=second))
    form = official.get("/calls/new/", {"firm": "ALDR"}).context["form"]
    offered = list(form.fields["trades"].widget.choices)
    assert len(offered) == 31
    assert [pk for pk, label in offered if "Far from the market" in label] == [error.pk] == [offered[0][0]]
