"""An official sets prices: as proposed, or at another level with a written basis."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal

from desk.accounts.models import OFFICIALS, User
from desk.action import Action, acting
from desk.core import text
from desk.core.errors import Refused
from desk.market import hooks
from desk.market.models import Settlement
from desk.rules.prices import looks_like_cents, show_price
from desk.settlements import queries
from desk.settlements.models import Approval, Line, Sheet
from desk.settlements.operations.proposing import rework, rework_dependants

STALE = "These settlements changed after you opened the page, so nothing was set. Check them and try again."


def approve(sheet: Sheet, *, version: int, line_id: int | None = None, by: User, now: datetime) -> int:
    """Approve one proposal, or every one that has no price yet, and return how many."""
    with _as_seen(sheet, version, by, now) as act:
        rows = [row for row in queries.rows(sheet) if row.ready and line_id in (None, row.line.pk)]
        if not rows:
            raise Refused("There is no proposal there to approve.")
        for row in rows:
            if row.line.proposed is not None:
                _publish(act, row, row.line.proposed, "", by)
    return len(rows)


def set_price(
    line: Line, price: Decimal, basis: str, *, version: int, meant: bool = False, by: User, now: datetime
) -> None:
    """Override a proposal, or confirm or revise a price. `meant` answers the question about cents."""
    with _as_seen(line.sheet, version, by, now) as act:
        row = queries.row_of(line)
        line, basis, tick = row.line, basis.strip(), line.instrument.product.tick
        market = line.proposed or row.price or line.prior
        if not meant and looks_like_cents(price, market):
            raise Refused(
                f"That is about a hundred times the market. If you meant cents, write "
                f"{line.instrument.show(price / 100)}; if not, tick the box below.",
                field="price",
            )
        if price < 0 or (price == 0 and not line.instrument.product.is_option):
            raise Refused("Give a price above zero.", field="price")
        if price % tick:
            raise Refused(f"A settlement price must be on the tick of {show_price(tick)}.", field="price")
        if price == row.price and not line.flag:
            raise Refused("That is already the settlement price.", field="price")
        if not basis and price != line.proposed:
            raise Refused("Write the basis for a price other than the proposal.", field="basis")
        if not basis and row.price not in (None, price):
            raise Refused("Write the basis for changing a published price.", field="basis")
        _publish(act, row, price, basis, by)


@contextmanager
def _as_seen(sheet: Sheet, version: int, by: User, now: datetime) -> Iterator[Action]:
    # Committed by itself, so that an official who is refused then sees the proposal on the latest tape.
    with acting(by, now, *OFFICIALS) as act:
        rework(act, sheet.product, sheet.day)
    with acting(by, now, *OFFICIALS) as act:
        rework(act, sheet.product, sheet.day)
        sheet.refresh_from_db()
        if sheet.version != version:
            raise Refused(STALE)
        yield act
        sheet.version += 1
        sheet.save(update_fields=["version"])
        rework_dependants(act, sheet)
    sheet.refresh_from_db()


def _publish(act: Action, row: queries.Row, price: Decimal, basis: str, by: User) -> None:
    line = row.line
    instrument, day = line.instrument, line.sheet.day
    Settlement.objects.update_or_create(instrument=instrument, day=day, defaults={"price": price})
    if price != row.price:
        hooks.settlements_changed([(instrument.pk, day)], act.now)
    Approval.objects.create(
        line=line,
        price=price,
        replaced=row.price,
        basis=basis,
        tier=line.tier,
        proposed=line.proposed,
        steps=line.steps,
        by=by,
        at=act.now,
    )
    Line.objects.filter(pk=line.pk).update(flag="")
    if row.price is None:
        verb = "approved" if price == line.proposed else "overridden"
    else:
        verb = "confirmed" if price == row.price else "revised"
    words = f"Settlement of {instrument} on {text.day(day)} {verb} at {instrument.show(price)}"
    if verb == "revised":
        words += f", from {queries.shown(instrument, row.price)}"
    if price != line.proposed:
        words += f" (proposal: {queries.shown(instrument, line.proposed)})"
    act.log(
        f"settlement.{verb}",
        line.key,
        f"{words}. Basis: {basis}" if basis else f"{words}.",
        data={"price": price, "was": row.price, "proposed": line.proposed, "steps": line.steps},
    )
