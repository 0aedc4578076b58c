"""Price limits, trade-at-settlement prices and the final cash settlement."""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction

from desk.rules.prices import EXACT, show_price
from desk.rules.spikes.editions import Spec
from desk.rules.terms import Step


@dataclass(frozen=True)
class Limits:
    """A trade at either limit is allowed."""

    lower: Decimal
    upper: Decimal
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class TasPrice:
    price: Decimal
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class CashSettlement:
    """A positive `amount` is received and a negative one paid."""

    final_price: Decimal
    amount: Decimal
    steps: tuple[Step, ...]


def limits(prior_settlement: Decimal, terms: Spec) -> Limits:
    high = prior_settlement * (100 + terms.upper_percent) / 100
    low = prior_settlement * (100 - terms.lower_percent) / 100
    upper = terms.tick * math.floor(Fraction(high) / Fraction(terms.tick))
    lower = terms.tick * math.ceil(Fraction(low) / Fraction(terms.tick))
    texts = (
        f"{terms.upper_percent}% above the prior settlement of {show_price(prior_settlement)} is "
        f"{show_price(high)}. Rounded down to the {terms.tick} tick, the upper limit is {show_price(upper)}.",
        f"{terms.lower_percent}% below it is {show_price(low)}. "
        f"Rounded up, the lower limit is {show_price(lower)}.",
    )
    return Limits(lower, upper, tuple(terms.step("limits", text) for text in texts))


def differential_fault(differential: Decimal, terms: Spec) -> str:
    """Why a trade at settlement cannot have this differential, or nothing."""
    shown = show_price(differential)
    if abs(differential) > terms.tas_range:
        return f"A differential of {shown} is more than {terms.tas_range} from the settlement price."
    if differential % terms.tas_tick:
        return f"A differential of {shown} is not on the {terms.tas_tick} tick."
    return ""


def tas_price(settlement: Decimal, differential: Decimal, terms: Spec) -> TasPrice:
    price = settlement + differential
    text = (
        f"The daily settlement of {show_price(settlement)} {'less' if differential < 0 else 'plus'} "
        f"{show_price(abs(differential))} gives a final price of {show_price(price)}."
    )
    return TasPrice(price, (terms.step("tas", text),))


def cash_settlement(final_value: Decimal, last_mark: Decimal, position: int, terms: Spec) -> CashSettlement:
    """The last mark to market of a position, which is negative if it is short."""
    with localcontext(EXACT):
        final = final_value.quantize(terms.final_tick, ROUND_HALF_UP)
        each = (final - last_mark) * terms.multiplier
        amount = (each * position).quantize(Decimal("0.01"), ROUND_HALF_UP)
    steps = (
        terms.step("cash", f"To the nearest {terms.final_tick}, the final settlement price is {final}."),
        terms.step(
            "multiplier",
            f"From {show_price(last_mark)} that is a move of {show_price(final - last_mark)}, "
            f"at ${terms.multiplier:,} a point for each contract.",
        ),
        terms.step(
            "cash",
            f"A {'short' if position < 0 else 'long'} position of {abs(position):,} "
            f"{'pays' if amount < 0 else 'receives'} ${amount.copy_abs():,} on the business day after settlement.",
        ),
    )
    return CashSettlement(final, amount, steps)
