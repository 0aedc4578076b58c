"""Positions against their limits. Staff see parent groups summed; a firm sees only what it holds."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet, Sum

from desk.accounts.models import Firm, User
from desk.market.models import Trade
from desk.oversight.positions.models import Position
from desk.rules import spikes
from desk.rules.calendar import Calendar
from desk.rules.conduct.positions import Holding, Reading, Standing, assess, terms_on
from desk.rules.symbols import parse_symbol
from desk.rules.terms import Venue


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


@dataclass
class Volume:
    """One account's SPIKES trading on one day. `account` is empty for the trades that name none."""

    firm: str
    account: str
    bought: int = 0
    sold: int = 0

    @property
    def total(self) -> int:
        return self.bought + self.sold


def reportable_volumes(day: date, firms: Collection[str] | None = None) -> list[Volume]:
    """The accounts that reach the threshold of Rule 83.20.B on the tape as it stands, the largest first."""
    trades = Trade.objects.filter(
        trading_day=day, venue=Venue.FUTURES, instrument__product__code=spikes.spec(day).code
    )
    volumes: dict[tuple[str, str], Volume] = {}
    for side, figure in (("buyer", "bought"), ("seller", "sold")):
        own = trades.exclude(**{side: ""}) if firms is None else trades.filter(**{f"{side}__in": firms})
        for firm, account, size in own.values_list(side, f"{side}_account").annotate(
            Sum("standing_quantity")
        ):
            setattr(volumes.setdefault((firm, account), Volume(firm, account)), figure, size)
    level = terms_on(day).spikes_volume
    reached = (volume for volume in volumes.values() if volume.total >= level)
    return sorted(reached, key=lambda volume: (-volume.total, volume.firm, volume.account))
