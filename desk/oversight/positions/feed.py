"""The columns of a positions file."""

import re
from decimal import Decimal

from desk.feeds import cells
from desk.feeds.kinds import Column, Kind
from desk.feeds.problems import quoted

_DELTA = re.compile(r"[+-]?(?:[01]|[01]?[.,][0-9]+)")


def _delta(cell: str) -> Decimal:
    digits = cells.as_computed(cell) or cell.replace(",", ".")
    if not _DELTA.fullmatch(digits) or abs(delta := Decimal(digits)) > 1:
        raise ValueError(f"{quoted(cell)} is not a delta. Write -1 to 1, such as 0.45.")
    return delta if delta == (kept := round(delta, 10)) else kept


def _signed(cell: str) -> int:
    return -cells.tally(cell[1:]) if cell.startswith("-") else cells.tally(cell.removeprefix("+"))


POSITIONS = Kind(
    "positions",
    "position",
    "date",
    (
        Column("firm", cells.firm, "The code of the firm that holds it.", required=True),
        Column("date", cells.day, "The trading day at whose close it was held.", required=True),
        Column("symbol", cells.text, "Such as MWEZ6, OMWZ6 C0750 or SPKH6.", required=True),
        Column("long", cells.tally, "Contracts held long; 0 for none.", required=True),
        Column("short", cells.tally, "Contracts held short; 0 for none.", required=True),
        Column("delta", _delta, "For an option: 0 to 1 for a call, -1 to 0 for a put."),
        Column(
            "assigned", _signed, "For a future: contracts from that day’s assignments; negative if short."
        ),
    ),
    "firm,date,symbol,long,short,delta\nALDR,2026-03-02,MWEZ6,900,150,\nALDR,2026-03-02,OMWZ6 C0750,400,0,0.45\n",
)
