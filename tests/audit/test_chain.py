from io import StringIO

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from desk.audit import chain, rows, tasks
from desk.audit.models import Entry, Link, Unsealed
from desk.audit.operations import entry, record
from desk.cases.operations.handling import add_note
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger


def note(count=1):
    record(*(entry("noted", "case:1", f"Note {n}.", by=None, at=T0) for n in range(count)))


def run(sql):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(sql)


def tamper(sql):
    """As the database's owner could, with the triggers off."""
    run(f"SET session_replication_role = replica; {sql}; RESET session_replication_role")


@pytest.fixture
def sealed(db, monkeypatch):
    monkeypatch.setattr(chain, "BATCH", 2)
    note(5)
    assert chain.seal() == 5
    return chain.head().hash


@pytest.fixture
def decided(cast):
    case = case_of(filed(cast, fat_finger()))
    add_note(case, "", [SimpleUploadedFile("log.txt", b"log")], by=cast.official, now=after(minutes=1))
    ruled(cast, case)
    tasks.seal()


def test_verifying_seals_nothing_and_a_noted_head_outlives_later_links(sealed):
    note()
    assert chain.verify(sealed) == chain.Report(links=5, head=sealed, unsealed=1)
    assert (chain.seal(), chain.seal()) == (1, 0)
    assert chain.verify(sealed).ok


THIRD = "(SELECT row_id FROM audit_link WHERE position = 3)"


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        (f"UPDATE audit_entry SET text = 'Other.' WHERE id = {THIRD}", "was edited (link 3)"),
        (f"UPDATE audit_entry SET at = at + '1 microsecond' WHERE id = {THIRD}", "was edited (link 3)"),
        (f"DELETE FROM audit_entry WHERE id = {THIRD}", "was removed (link 3)"),
        ("DELETE FROM audit_link WHERE position = 3", "jumps from link 2 to link 4"),
        ("DELETE FROM audit_link WHERE position = 1", "jumps from link 0 to link 2"),
        ("DELETE FROM audit_link WHERE position = 5", "has no link"),
        (
            "UPDATE audit_link SET position = -position WHERE position IN (2, 3);"
            "UPDATE audit_link SET position = 5 + position WHERE position < 0",
            "Link 2 does not follow",
        ),
        ("UPDATE audit_shape SET columns = '{id}'", "Link 1 does not follow"),
    ],
)
def test_tampering_is_found(sealed, sql, fault):
    tamper(sql)
    assert fault in chain.verify().faults[0]


@pytest.mark.parametrize("rewritten", [False, True])
def test_only_a_noted_head_shows_a_cut_or_rewritten_chain(sealed, rewritten):
    tamper(f"DELETE FROM audit_entry WHERE id >= {THIRD}; DELETE FROM audit_link WHERE position >= 3")
    if rewritten:
        note(3)
        chain.seal()
    assert chain.verify().ok
    assert "cut or rewritten" in chain.verify(sealed).faults[0]


def test_an_entry_removed_before_it_is_sealed_is_still_missed(db):
    note()
    tamper("DELETE FROM audit_entry")
    chain.seal()
    assert "was removed" in chain.verify().faults[0]


def test_a_column_added_later_breaks_nothing_and_is_sealed_from_then_on(sealed):
    run("ALTER TABLE audit_entry ADD COLUMN extra text DEFAULT 'x'")
    note()
    chain.seal()
    assert chain.verify(sealed).ok
    tamper("UPDATE audit_entry SET extra = 'y'")
    assert [fault[-8:] for fault in chain.verify().faults] == ["link 6)."]


def test_an_entry_that_commits_out_of_order_is_sealed_and_holds_nobody_up(transactional_db):
    params = {k: v for k, v in connection.get_connection_params().items() if k != "cursor_factory"}
    with psycopg.connect(**params) as slow:
        slow.execute(
            "INSERT INTO audit_entry (at, actor, action, about, text, data, shown_to, party_text) "
            "VALUES (now(), '', 'slow', '', '', '{}', '{}', '')"
        )
        note()
        assert chain.seal() == 1
        assert chain.verify().ok
    assert chain.seal() == 1
    ids = list(Entry.objects.order_by("-pk").values_list("pk", flat=True))
    assert [link.row_id for link in Link.objects.order_by("position")] == ids
    assert chain.verify().ok


def test_the_command_prints_the_head_and_exits_1_on_a_fault(sealed):
    call_command("verify_record", head=sealed.upper(), stdout=(out := StringIO()))
    assert sealed in out.getvalue()
    tamper("UPDATE audit_entry SET actor = 'Nobody'")
    with pytest.raises(CommandError) as failure:
        call_command("verify_record", stdout=out)
    assert failure.value.returncode == 1
    assert out.getvalue().count("was edited") == 5


def test_rulings_fees_alerts_and_files_are_in_the_chain(decided):
    assert set(Link.objects.values_list("source", flat=True)) == set(rows.SOURCES)
    assert chain.verify().ok
    assert not Unsealed.objects.exists()
    tamper(
        "UPDATE cases_rulingline SET price = 1; UPDATE billing_ledgerentry SET amount = 1;"
        "UPDATE attachments_attachment SET content = 'other'; DELETE FROM cases_ruling"
    )
    found = {fault.split(" was ")[0].rsplit(" ", 1)[0] for fault in chain.verify().faults}
    assert found == {"Ruling", "Ruling line", "Ledger entry", "Attachment"}


def test_the_database_refuses_to_change_or_purge(decided):
    run("SET LOCAL desk.allow_truncate = off")
    fixed = [*rows.SOURCES, "audit_shape"]
    kept = [*fixed, "audit_link", "cases_case", "market_trade", "notices_notice"]
    for sql in [
        "UPDATE audit_link SET hash = ''",
        *(f"UPDATE {table} SET id = id" for table in fixed),
        *(f"DELETE FROM {table}" for table in kept),
        *(
            f"TRUNCATE {table} CASCADE"
            for table in [*kept, "claims_claim", "messaging_dailycount", "messaging_exemption"]
        ),
    ]:
        with pytest.raises(DatabaseError, match=r"Cannot (update|remove)"), transaction.atomic():
            run(sql)
    assert chain.verify().ok
