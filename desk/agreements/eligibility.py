"""Which trades their parties may still agree to change, until when, and on what terms."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Q

from desk.accounts.models import Role, User
from desk.agreements.models import opposite
from desk.cases.windows import Pick
from desk.core import text
from desk.core.errors import Refused
from desk.market.calendar import calendar_of
from desk.market.models import Trade
from desk.market.option_evidence import Surroundings
from desk.rules.calendar import Calendar
from desk.rules.options import next_morning
from desk.rules.terms import Venue

ANSWER = "agreement.answer"
REMINDER = timedelta(hours=1)
# Cents typed as dollars are a hundred times the price meant, which is seldom the trade's own.
ASK_FROM_MULTIPLE = 50


class UnlikelyPrice(Refused):
    """A price that is taken only once the proposer confirms it."""


def deadline(trade: Trade, calendar: Calendar | None = None) -> datetime:
    return next_morning(trade.executed_at, calendar or calendar_of(Venue.OPTIONS))


def trade_bar(trade: Trade, now: datetime, calendar: Calendar | None = None) -> str:
    """Why this trade cannot be changed by agreement; empty if it can."""
    if trade.venue != Venue.OPTIONS:
        return "Mutual agreement under Rule 521 is for trades on the options venue."
    if trade.status == Trade.Status.CANCELLED:
        return "This trade has already been nullified."
    if trade.away_exchange:
        return f"This trade was executed on {trade.away_exchange}, so only that exchange can change it."
    if trade.off_exchange:
        return "This trade was made off the exchange, so Rule 521 does not cover it."
    if now > (due := deadline(trade, calendar)):
        return f"An agreement on this trade had to reach the exchange by {text.when(due, trade.venue)}."
    return ""


def bar(pick: Pick, now: datetime) -> str:
    """Why this side cannot propose; empty if it can."""
    if reason := trade_bar(pick.trade, now):
        return reason
    others = opposite(pick).firms
    if not others:
        return "The tape does not say who the other side is, so the desk cannot ask it. Call the exchange."
    acts_for_them = Q(firm__code__in=others) | Q(
        role=Role.CLEARING_MEMBER, firm__cleared_firms__code__in=others
    )
    if not User.objects.filter(acts_for_them, is_active=True).exists():
        return "The other side is not set up on the desk, so it cannot answer here. Call the exchange."
    return ""


def check_adjustment(trade: Trade, price: Decimal) -> None:
    if price <= 0:
        raise Refused("Give a price above zero, or propose to nullify the trade.", field="price")
    if price == trade.standing_price:
        raise Refused(f"The trade already stands at {trade.instrument.show(price)}.", field="price")
    if Surroundings([trade]).halted(trade):
        raise Refused("This trade printed during a trading halt, so it can only be nullified.")
    if trade.standing_quantity != trade.quantity:
        raise Refused("A ruling has reduced this trade's size, so an agreement can only nullify the rest.")


def ask_if_unlikely(trade: Trade, price: Decimal) -> None:
    if price >= trade.price * ASK_FROM_MULTIPLE:
        show = trade.instrument.show
        raise UnlikelyPrice(
            f"{show(price)} is far above the trade's price of {show(trade.price)}. If you meant cents, or "
            f"dollars a contract, write {show(price / 100)}. Otherwise confirm the price below.",
            field="price",
        )
