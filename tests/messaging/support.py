from datetime import UTC, date, datetime

from desk.feeds.operations import load_rows
from desk.oversight.messaging import operations

NOW = datetime(2026, 3, 20, 22, tzinfo=UTC)
QUIET, OVER, HIGH = (50_000, 1000), (200_000, 1000), (200_000, 400)
SEVEN = dict.fromkeys((3, 4, 5, 6, 9, 10, 11), OVER)


def counts(days, firm="ALDR", product="MWE"):
    rows = [
        {"firm": firm, "product": product, "date": date(2026, 3, day), "messages": sent, "volume": volume}
        for day, (sent, volume) in days.items()
    ]
    return load_rows("messages", rows, source="counts", by=None, now=NOW)


def exempt(cast, first, last):
    days = date(2026, 3, first), date(2026, 3, last)
    return operations.exempt("ALDR", "MWE", *days, "Thin market.", by=cast.official, now=NOW)
