from django.urls import reverse

from desk.agreements.models import Agreement
from tests.agreements.proposals import DUE, NOW
from tests.support.cases import case_of, filed
from tests.support.pages import spoken
from tests.support.tape import after


def test_an_unlikely_price_is_taken_once_that_price_is_confirmed(cast, trade, client_for, clock):
    clock(NOW)
    buyer, url = client_for(cast.buyer), reverse("agreements:propose", args=[trade.pk, "buy"])
    for typed in ({"price": "260"}, {"price": "270", "confirmed": "260"}):
        page = buyer.post(url, {"change": "adjust", "message": "Kept words", **typed}).text
        assert f"Yes, I mean a price of {typed['price']}" in page
        assert "Kept words" in page
    assert "Give the price" in buyer.post(url, {"change": "adjust"}).text
    assert "leave the price empty" in buyer.post(url, {"change": "nullify", "price": "2"}).text
    buyer.post(url, {"change": "adjust", "price": "260", "confirmed": "260"})
    assert Agreement.objects.get().price == 260


def test_no_page_names_the_other_side(cast, trade, proposal, client_for, clock):
    clock(NOW)
    seller, case = client_for(cast.seller), case_of(filed(cast, trade))
    for url in (
        reverse("cases:trades"),
        "/agreements/",
        case.get_absolute_url(),
        proposal.get_absolute_url(),
    ):
        page = spoken(seller.get(url).text)
        assert proposal.get_absolute_url() in page
        assert "ALDR" not in page
        assert "Alder" not in page
    assert "<b>$400.00</b> worse" in page
    assert "<b>$400.00</b> better" in client_for(cast.buyer).get(url).text
    assert proposal.get_absolute_url() not in client_for(cast.outsider).get("/agreements/").text
    assert "AG-" in client_for(cast.official).get(case.get_absolute_url()).text


def test_pages_follow_the_clock_without_a_timer(cast, trade, proposal, client_for, clock):
    link = reverse("agreements:propose", args=[trade.pk, "sell"])
    for now, is_open in ((DUE, True), (after(DUE, milliseconds=1), False)):
        clock(now)
        seller = client_for(cast.seller)
        assert (link in seller.get(reverse("cases:trades")).text) == is_open
        assert ("Accept and" in seller.get(proposal.get_absolute_url()).text) == is_open
