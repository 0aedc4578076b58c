import pytest
from django.db import DatabaseError, connection, transaction
from django.urls import reverse

from desk.audit.models import Entry
from desk.core.errors import Refused
from desk.notices.models import Delivery, Notice
from desk.oversight import backlog
from desk.oversight.models import Finding
from desk.oversight.operations import clear, decide, raise_findings
from tests.feeds.support import NOW, load
from tests.oversight.support import checked, finding, unsaved
from tests.positions.support import hold
from tests.support import tape
from tests.support.cases import case_of, filed


def test_raising_twice_changes_nothing_and_a_batch_is_one_notice(cast):
    assert len(raise_findings([unsaved("a"), unsaved("b"), unsaved("b")], NOW)) == 2
    entries = Entry.objects.count()
    assert raise_findings([unsaved("a"), unsaved("b")], NOW) == []
    assert Entry.objects.count() == entries
    assert Notice.objects.get().subject == "2 new findings"


def test_a_cleared_finding_can_return_but_a_decided_one_stays(cast):
    dismissed, _ = finding(occurrence="a"), finding(occurrence="b")
    decide([dismissed.pk], "dismissed", "The clock was wrong.", by=cast.official, now=NOW)
    assert clear(Finding.objects.all(), NOW) == 1
    assert [f.occurrence for f in raise_findings([unsaved("a"), unsaved("b")], NOW)] == ["b"]
    with pytest.raises(Refused, match="already been dismissed"):
        decide([dismissed.pk], "upheld", "Again.", by=cast.official, now=NOW)
    assert not Delivery.objects.filter(user=cast.buyer).exists()


def test_upholding_needs_an_official_and_a_note_and_tells_the_firm(cast, client_for):
    found = finding()
    url, official = reverse("oversight:finding", args=[found.pk]), client_for(cast.official)
    assert client_for(cast.auditor).post(url, {"state": "upheld", "note": "Yes."}).status_code == 403
    assert official.post(url, {"state": "upheld", "note": " "}).status_code == 200
    assert official.post(url, {"state": "cleared", "note": "Yes."}).status_code == 200
    assert official.post(url, {"state": "upheld", "note": "Second time."}).status_code == 302
    body = Delivery.objects.get(user=cast.buyer).notice.body
    assert "Trading was halted." in body
    assert "Second time." in body
    assert not Delivery.objects.filter(user=cast.seller).exists()
    assert "Second time." in Entry.objects.get(action="finding.upheld").text

    def listed(**query):
        return len(official.get(reverse("oversight:list"), query).context["page"])

    assert [listed(), listed(state="upheld", firm="aldr"), listed(state="", kind="tas_hours")] == [0, 1, 0]


def test_the_database_never_removes_a_finding(cast):
    finding()
    for sql in ("DELETE FROM oversight_finding", "TRUNCATE oversight_finding"):
        with pytest.raises(DatabaseError, match="record is kept"), transaction.atomic():
            connection.cursor().execute(
                f"SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL desk.allow_truncate = off; {sql}"
            )


def test_a_finding_links_to_what_it_is_about(cast, client_for):
    trade = tape.fat_finger()
    case, official = case_of(filed(cast, trade)), client_for(cast.official)
    backlog.add([trade.pk], NOW)
    checked()
    hold("ALDR,2026-03-02,MWEZ6,12001,0,,")
    load("messages", "firm,product,date,messages,volume", "ALDR,MWE,2026-03-02,200000,1")

    def followed(kind):
        found = Finding.objects.filter(kind=kind, firm="ALDR").first()
        links = official.get(reverse("oversight:finding", args=[found.pk])).context["links"]
        return {words: official.get(url) for words, url in links}

    pages = followed("operator_id")
    assert list(pages) == [f"Case {case.reference}", "Operator IDs of ALDR", "3 other findings for ALDR"]
    assert {page.status_code for page in pages.values()} == {200}
    assert len(pages["3 other findings for ALDR"].context["page"]) == 4
    assert "12,001 long" in followed("position_limit")["That day’s positions"].text
    assert "200,000" in followed("messaging")["Messaging of ALDR in March 2026"].text
