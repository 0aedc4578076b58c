"""Positions against their limits. Staff see parent groups summed; a firm sees only what it holds."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from desk.accounts.models import Firm, User
from desk.oversight.positions.models import Position
from desk.rules.calendar import Calendar
from desk.rules.conduct.positions import Holding, Reading, Standing, assess
from desk.rules.symbols import parse_symbol


@dataclass(frozen=True)
class Holder:
    """A firm on its own, or a parent group."""

    name: str
    is_group: bool


def visible_to(user: User) -> QuerySet[Position]:
    return Position.objects.all() if user.is_regulation else Position.objects.filter(firm__in=user.firm_codes)


def readings(
    day: date, calendar: Calendar, firms: Collection[str] | None = None
) -> list[tuple[Holder, Reading]]:
    """Every holder's readings, the gravest first. With `firms`, only theirs, and each firm on its own."""
    before = calendar.previous_open(day)
    rows = Position.objects.filter(day__in=(day, before))
    groups = {}
    if firms is None:
        groups = dict(Firm.objects.exclude(parent_group="").values_list("code", "parent_group"))
    else:
        rows = rows.filter(firm__in=firms)
    held: dict[date, dict[Holder, list[Holding]]] = {day: defaultdict(list), before: defaultdict(list)}
    for row in rows.select_related("instrument").order_by("firm", "instrument__symbol"):
        contract = parse_symbol(row.instrument.symbol, row.day)
        holder = Holder(groups.get(row.firm, row.firm), row.firm in groups)
        held[row.day][holder].append(
            Holding(row.firm, contract, row.long, row.short, row.delta, row.assigned)
        )
    found = [
        (holder, reading)
        for holder, holdings in held[day].items()
        for reading in assess(day, holdings, held[before][holder], calendar)
    ]
    return sorted(found, key=lambda pair: (list(Standing).index(pair[1].standing), pair[0].name))
