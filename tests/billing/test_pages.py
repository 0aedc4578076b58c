import csv
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from desk.billing.operations import record_payment, waive
from desk.core.spreadsheets import csv_response
from tests.billing.fees import fee, post
from tests.support.tape import T0, after


def rows_of(response):
    body = b"".join(response.streaming_content)
    assert body.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(body.decode("utf-8-sig").splitlines(keepends=True)))


@pytest.mark.parametrize("typed", ["=1+1", "+1", "-1", "@A1", " =1", "\t1", "\n=1"])
def test_a_download_keeps_formulas_as_text_and_amounts_as_numbers(typed):
    response = csv_response("a.csv", ["A"], [[typed, Decimal("-5.10"), -2, 'Café, "x"', None]])
    assert rows_of(response)[1] == [f"'{typed}", "-5.10", "-2", 'Café, "x"', ""]


def test_a_month_ends_at_midnight_in_chicago(cast, client_for, clock):
    charge, april = post(fee("A1"))[0], datetime(2026, 4, 1, 5, tzinfo=UTC)
    record_payment(charge, Decimal(100), by=None, now=after(april, microseconds=-1))
    record_payment(charge, Decimal(150), reference="=1+1", by=None, now=april)
    clock(after(days=70))
    client, path = client_for(cast.buyer), "/fees/statements/ALDR/statement.csv"
    assert [[row[0], *row[-3:]] for row in rows_of(client.get(path, {"month": "2026-04"}))[1:]] == [
        ["2026-04-01", "", "", "400.00"],
        ["2026-04-01", "'=1+1", "-150.00", "250.00"],
        ["2026-04-02", "", "-250.00", "0.00"],
        ["2026-04-30", "", "", "0.00"],
    ]
    assert client.get(path, {"month": "2026-13"}).status_code == 404


@pytest.mark.parametrize(
    ("state", "found"), [("open", ["B1", "A2"]), ("overdue", ["B1"]), ("closed", ["A1"])]
)
def test_the_ledger_filters_by_status(cast, client_for, clock, state, found):
    waive(post(fee("A1"), fee("A2"), fee("B1", "BRCH", ""))[0], reason="Goodwill", by=None, now=T0)
    clock(after(days=40))
    context = client_for(cast.auditor).get("/fees/", {"state": state}).context
    assert [charge.occurrence for charge in context["page"]] == found
    assert (context["total"], context["overdue"]) == (1000, 500)
