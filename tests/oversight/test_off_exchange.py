import pytest

from desk.market.operations import list_shipped_products
from desk.oversight import backlog
from desk.oversight.checks.off_exchange import CHECK
from desk.oversight.models import Finding
from tests.feeds.support import load, places, problems
from tests.support.tape import after

HEADER = "trade_id,symbol,executed_at,price,quantity,buyer,seller,kind,reported_at"
NOW = after(days=9)


@pytest.fixture(autouse=True)
def listed(cast):
    list_shipped_products(by=None, now=NOW)


def row(name, kind, made, reported, quantity=200, symbol="SPKJ6"):
    """Times are a day of March 2026 and a Chicago clock."""
    reported = reported and f"2026-03-{reported}"
    return f"{name},{symbol},2026-03-{made},18,{quantity},ALDR,BRCH,{kind},{reported}"


def found(*rows):
    if rows:
        load("trades", HEADER, *rows, now=NOW, timezone="America/Chicago")
    while backlog.work(NOW):
        pass
    return {
        (f.summary.split()[1], f.kind) for f in Finding.objects.filter(state="open", kind__in=CHECK.kinds)
    }


@pytest.mark.parametrize(
    ("kind", "symbol", "made", "deadline", "late"),
    [
        ("block", "SPKJ6", "03T10:00:00", "03T10:15:00", "03T10:15:00.001"),
        ("block", "SPKJ6", "03T16:05:00", "03T16:15:00", "03T16:15:00.001"),
        ("block", "SPKJ6", "03T18:00:00", "03T18:15:00", "03T18:15:00.001"),
        ("ecrp", "SPKJ6", "03T10:00:00", "03T10:30:00", "03T10:30:00.001"),
        ("efrp", "SPKJ6", "03T14:00:00", "03T16:00:00", "03T16:00:00.001"),
        ("efrp", "MWEZ6", "03T13:29:59", "03T13:30:00", "03T13:30:00.001"),
        ("efrp", "MWEZ6", "03T13:30:00", "04T23:59:59", "05T00:00:00"),
        ("efrp", "MWEZ6", "03T19:00:00", "04T13:30:00", "04T13:30:00.001"),
        ("efrp", "MWEZ6", "06T20:00:00", "09T23:59:59", "10T00:00:00"),
    ],
)
def test_a_report_is_timely_to_its_last_instant(kind, symbol, made, deadline, late):
    rows = row("ok", kind, made, deadline, symbol=symbol), row("late", kind, made, late, symbol=symbol)
    assert found(*rows) == {("late", f"{kind}_late")}
    firms = {"NCLR", "SCLR"} if kind == "block" else {"ALDR", "BRCH"}
    assert {finding.firm for finding in Finding.objects.filter(kind=f"{kind}_late")} == firms


def test_the_block_figures_are_for_spikes_only():
    assert found(
        row("ok", "block", "03T10:00:00", "03T10:01:00", 200),
        row("small", "block", "03T10:00:00", "03T10:01:00", 199),
        row("wheat", "block", "03T10:00:00", "03T12:00:00", 5, "MWEZ6"),
    ) == {("small", "block_size")}


def test_an_ecrp_needs_regular_hours():
    clocks = ("08:29:59", "08:30:00", "15:14:59", "15:15:00", "15:45:00")
    rows = (row(f"E{n}", "ecrp", f"03T{clock}", f"03T{clock}") for n, clock in enumerate(clocks))
    assert found(*rows) == {(name, "ecrp_hours") for name in ("E0", "E3", "E4")}


def test_an_ecrp_in_a_halt_is_cleared_if_the_halt_had_ended():
    halt = "SPK,2026-03-03T09:00:00-06:00,"
    load("halts", "symbol,starts_at,ends_at", halt, now=NOW)
    assert found(row("E", "ecrp", "03T10:00:00", "03T10:01:00")) == {("E", "halt")}
    load("halts", "symbol,starts_at,ends_at", f"{halt}2026-03-03T10:00:00-06:00", now=NOW)
    assert found() == set()


def test_a_missing_report_time_is_said_until_it_is_loaded():
    assert found(row("B", "block", "03T10:00:00", "")) == {("B", "report_time_missing")}
    assert found(row("B", "block", "03T10:00:00", "03T10:05:00")) == set()


@pytest.mark.parametrize("reported", ["03T09:59:59", "20T10:00:00"])
def test_an_impossible_report_time_is_refused(reported):
    bad = row("B", "block", "03T10:00:00", reported)
    assert places(problems("trades", HEADER, bad, now=NOW, timezone="America/Chicago")) == [
        (2, "reported_at")
    ]
