"""Reads. Prices in force are public; proposals, workings and bases are for staff."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from desk.core.errors import Refused
from desk.market.calendar import calendar_of
from desk.market.models import Instrument, Product, Settlement
from desk.rules.settlement import Tier
from desk.rules.symbols import parse_symbol
from desk.rules.terms import Venue
from desk.settlements.models import Approval, Line, Method, Sheet
from desk.settlements.terms import expiries, terms_of, underlying_of


def option_terms(instrument: Instrument, day: date) -> tuple[Instrument, Decimal, date, Decimal] | None:
    """An option's future, strike in dollars, expiry and rate (0.04 is 4%); None if any is unknown."""
    terms = terms_of(instrument.product)
    if terms.method != Method.OPTION or terms.strike_scale is None or terms.rate is None:
        return None
    contract = parse_symbol(instrument.symbol, day)
    future = underlying_of(terms, contract.month, day)
    expires = expiries(terms, [contract.month], calendar_of(Venue.FUTURES))[contract.month]
    if not (contract.right and future and expires):
        return None
    return future, Decimal(contract.strike) * terms.strike_scale, expires, terms.rate / 100


def shown(instrument: Instrument, price: Decimal | None) -> str:
    return "cannot be determined" if price is None else instrument.show(price)


def in_force(product: Product, day: date) -> dict[int, Decimal]:
    """By instrument, in the order they were first set."""
    prices = Settlement.objects.filter(instrument__product=product, day=day).order_by("pk")
    return dict(prices.values_list("instrument_id", "price"))


def _is_theoretical() -> Exists:
    """For a `Settlement`: its price is a theoretical value that an official approved (Rule 5.12.C)."""
    offered = Approval.objects.filter(tier=Tier.THEORETICAL.value, price=F("proposed"))
    return Exists(
        offered.filter(
            line__instrument=OuterRef("instrument"), line__sheet__day=OuterRef("day"), price=OuterRef("price")
        )
    )


def has_actual_settlement(instrument: Instrument, *, before: date) -> bool:
    return Settlement.objects.filter(~_is_theoretical(), instrument=instrument, day__lt=before).exists()


def owed() -> QuerySet[Line]:
    """The lines that an official can and must act on."""
    priced = Settlement.objects.filter(instrument=OuterRef("instrument"), day=OuterRef("sheet__day"))
    return Line.objects.filter(~Q(flag="") | (Q(waiting=False) & ~Exists(priced)))


@dataclass(frozen=True)
class Row:
    """A line with its price in force. A price that has no approval was loaded from a file."""

    line: Line
    price: Decimal | None
    approval: Approval | None

    @property
    def ready(self) -> bool:
        return self.price is None and self.line.proposed is not None

    @property
    def contract(self) -> str:
        return self.line.instrument.contract(self.line.sheet.day)

    @property
    def steps(self) -> list[dict[str, str]]:
        sheet = self.line.sheet
        return [*(sheet.lead_steps if sheet.lead_id == self.line.instrument_id else []), *self.line.steps]

    @property
    def change(self) -> Decimal | None:
        price = self.line.proposed if self.price is None else self.price
        return None if price is None or self.line.prior is None else price - self.line.prior


def rows(sheet: Sheet) -> list[Row]:
    prices = in_force(sheet.product, sheet.day)
    latest = {each.line_id: each for each in Approval.objects.filter(line__sheet=sheet).defer("steps")}
    lines = sheet.lines.select_related("instrument__product")
    return [Row(line, prices.get(line.instrument_id), latest.get(line.pk)) for line in lines]


def row_of(line: Line) -> Row:
    for row in rows(line.sheet):
        if row.line.pk == line.pk:
            return row
    raise Refused(f"{line.instrument} no longer settles on that day.")


@dataclass(frozen=True)
class Published:
    instrument: Instrument
    contract: str
    price: Decimal
    prior: Decimal | None
    note: str

    @property
    def change(self) -> Decimal | None:
        return None if self.prior is None else self.price - self.prior


def named_leads(day: date) -> list[Instrument]:
    """The public must be told when the exchange chooses a lead month itself (Rules 5.12.D and 83.11.D)."""
    sheets = Sheet.objects.filter(day=day, lead=F("named_lead")).order_by("product__code")
    return [sheet.lead for sheet in sheets.select_related("lead__product") if sheet.lead]


def published(day: date) -> list[Published]:
    earlier = Settlement.objects.filter(instrument=OuterRef("instrument"), day__lt=day).order_by("-day")
    prices = (
        Settlement.objects.filter(day=day, instrument__product__venue=Venue.FUTURES)
        .annotate(prior=Subquery(earlier.values("price")[:1]), theoretical=_is_theoretical())
        .select_related("instrument__product")
    )
    notes: dict[int, str] = {}
    for each in Approval.objects.filter(line__sheet__day=day).select_related("line").defer("steps"):
        if each.replaced not in (None, each.price):
            notes[each.line.instrument_id] = "Revised"
    for pk in (price.instrument_id for price in prices if price.theoretical):
        notes[pk] = "Revised theoretical value" if pk in notes else Tier.THEORETICAL.value
    found = [(parse_symbol(each.instrument.symbol, day), each) for each in prices]
    found.sort(key=lambda it: (it[0].root, it[0].month, it[0].right, Decimal(it[0].strike or 0)))
    return [
        Published(each.instrument, contract.label, each.price, each.prior, notes.get(each.instrument_id, ""))
        for contract, each in found
    ]
