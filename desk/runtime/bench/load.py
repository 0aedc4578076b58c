"""Loading quotes from CSV, beside a raw COPY of the same rows into the same table."""

import random
import resource
import select
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from desk.feeds.operations import load_file
from desk.market.models import Instrument, Product, Quote
from desk.runtime.bench.timing import Figures, beside_floor, expect, timed

SYMBOLS = [f"MWE{month}{year}" for month in "HKNUZ" for year in "67"]
ROUNDS = 3


def write_quotes(rows: int, path: Path, raw: Path | None = None, year: int = 2026) -> None:
    """A random walk in ten contracts, a few milliseconds apart. One row in fifty repeats the last's instant."""
    wheat, rng = Product.objects.get(code="MWE"), random.Random(1)
    ids = {symbol: Instrument.objects.get_or_create(symbol=symbol, product=wheat)[0].pk for symbol in SYMBOLS}
    at, symbol, sequence, ticks = datetime(year, 3, 3, tzinfo=UTC), SYMBOLS[0], 0, 2480
    with path.open("w") as file, (raw or Path("/dev/null")).open("w") as plain:
        file.write("symbol,at,bid,ask\n")
        for n in range(rows):
            sequence = sequence + 1 if n % 50 == 49 else 0
            if not sequence:
                at, symbol = at + timedelta(microseconds=rng.randrange(1, 9000)), rng.choice(SYMBOLS)
            ticks = min(max(ticks + rng.choice((-1, 0, 1)), 2000), 3000)
            stamp, prices = (
                at.isoformat(timespec="microseconds"),
                f"{ticks / 400:.4f},{(ticks + 1) / 400:.4f}",
            )
            file.write(f"{symbol},{stamp},{prices}\n")
            plain.write(f"{ids[symbol]},{stamp},{sequence},{prices}\n")


def load_quotes(path: Path) -> int:
    with path.open("rb") as file:
        return load_file("quotes", file, source=path.name, by=None, now=timezone.now()).new


def measure(quick: bool) -> Figures:
    rows = 100_000 if quick else 1_000_000
    path, raw = settings.DESK_HOME / "quotes.csv", settings.DESK_HOME / "raw.csv"
    write_quotes(rows, path, raw)
    floors, loads = [], []
    for _ in range(ROUNDS):
        _empty()
        floors.append(timed(lambda: _copy(raw)))
        _empty()
        loads.append(timed(lambda: expect(load_quotes(path) == rows, "every quote to load")))
    figures = beside_floor(min(loads), min(floors), rows=rows, peak_mb=_peak_mb())
    _empty()
    write_quotes(rows * 10, path)
    expect(load_quotes(path) == Quote.objects.count() == rows * 10, "every quote to load")
    return {**figures, "peak_mb_at_ten_times": _peak_mb()}


def _empty() -> None:
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE market_quote")
        cursor.execute("CHECKPOINT")


def _copy(raw: Path) -> None:
    statement = "COPY market_quote (instrument_id, at, sequence, bid, ask) FROM STDIN (FORMAT csv)"
    with raw.open("rb") as file, connection.cursor() as cursor, cursor.copy(statement) as stream:
        while block := file.read(1 << 16):
            stream.write(block)
            # Left to pile up in the client, the file would count toward the loader's memory.
            while connection.connection.pgconn.flush():
                select.select([], [connection.connection.pgconn.socket], [])


def _peak_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (1e6 if sys.platform == "darwin" else 1e3))
