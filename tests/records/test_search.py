import pytest

from desk.audit import chain
from desk.audit.models import Entry
from desk.audit.operations import entry, record
from tests.support.cases import case_of, filed
from tests.support.tape import T0, after, fat_finger


@pytest.fixture
def auditor(cast, client_for):
    return client_for(cast.auditor)


def texts(client, **search):
    return [found.text for found, _ in client.get("/record/", search).context["rows"]]


def test_each_filter_narrows_the_search(cast, auditor):
    record(
        entry("note.added", "x:1", "One for BRCH.", by=cast.cro, at=T0),
        entry("fee.paid", "x:2", "Two for BRCHX.", by=None, at=after(days=1), shown_to=["CEDR"]),
    )
    for search in (
        {"q": "brch one"},
        {"actor": "cro@"},
        {"action": "note"},
        {"firm": "brch"},
        {"until": "2026-03-03"},
    ):
        assert texts(auditor, **search) == ["One for BRCH."]
    for search in ({"firm": "CEDR"}, {"since": "2026-03-04", "until": "2026-03-04"}, {"q": "x:2"}):
        assert texts(auditor, **search) == ["Two for BRCHX."]
    filing = filed(cast, fat_finger())
    found = " ".join(texts(auditor, case=case_of(filing).reference))
    assert filing.reference in found
    assert "One for" not in found
    for search in (
        {"q": "\x01"},
        {"case": "9" * 20},
        {"before": "9" * 30},
        {"since": "9999-99-99"},
        {"firm": "(\\é"},
    ):
        assert texts(auditor, **search) == []
        assert auditor.get("/record/entries.csv", search).status_code == 200


def test_pages_hold_still_while_the_record_grows_and_the_csv_has_every_match(auditor):
    record(*(entry("noted", "x:1", f"={n}", by=None, at=T0) for n in range(60)))
    chain.seal()
    first = auditor.get("/record/", {"action": "noted"})
    assert chain.head().hash in first.text
    record(entry("noted", "x:1", "=60", by=None, at=T0))
    assert texts(auditor, action="noted", before=first.context["older"]) == [
        f"={n}" for n in range(9, -1, -1)
    ]
    body = auditor.get("/record/entries.csv", {"action": "noted"}).getvalue().decode()
    assert body.count(",'=") == 61
    assert chain.head().hash in body
    assert Entry.objects.get(action="record.downloaded").data == {"search": "action=noted"}
