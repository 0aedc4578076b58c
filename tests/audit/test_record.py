import pytest
from django.db import DatabaseError, connection, transaction

from desk.audit.models import Entry
from desk.audit.operations import entry, record
from desk.audit.queries import Event, timeline
from tests.support.tape import T0, after


@pytest.mark.parametrize("sql", ["UPDATE audit_entry SET text = 'Other.'", "DELETE FROM audit_entry"])
def test_the_database_refuses_to_change_the_record(db, sql):
    record(entry("noted", "case:1", "Noted.", by=None, at=T0))
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        connection.cursor().execute(sql)
    assert Entry.objects.get(about="case:1").text == "Noted."


def test_a_firm_reads_only_its_own_text_and_never_who_acted(cast):
    later = after(minutes=1)
    record(
        entry(
            "ruled", "case:1", "BRCH pays.", by=cast.cro, at=later, shown_to=["ALDR", ""], party_text="Ruled."
        ),
        entry("noted", "case:1", "Internal.", by=None, at=T0),
        entry("filed", "case:2", "Another case.", by=None, at=T0, shown_to=["ALDR"]),
    )
    assert timeline(["case:1"], None) == [
        Event(T0, "noted", "Internal.", "The desk"),
        Event(later, "ruled", "BRCH pays.", cast.cro.name),
    ]
    assert timeline(["case:1"], ["NCLR", "ALDR"]) == [Event(later, "ruled", "Ruled.")]
    for firms in (["BRCH"], [""], []):
        assert timeline(["case:1"], firms) == []
