from desk.events.operations.preparation import open_event, order_ruling
from desk.events.operations.ruling import run_ordered
from tests.support.tape import after

NOW = after(minutes=5)
# Enough on other exchanges to make any options event significant.
SIGNIFICANT = {"away_transactions": 10_000, "away_contracts": 250_000}


def opened(cast, venue="options", now=NOW, **settings):
    span = {"title": "Runaway", "starts_at": after(), "ends_at": after(minutes=2)}
    return open_event(venue, span | settings, by=cast.official, now=now)


def ruled(cast, event, now=NOW, run_at=None, **decision):
    event.refresh_from_db()
    order_ruling(event, seen=event.digest, by=cast.official, now=now, **decision)
    run_ordered(lambda: run_at or now)
    event.refresh_from_db()
    return event


def results(event):
    return list(event.rows.values_list("result", flat=True))
