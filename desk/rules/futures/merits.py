"""Whether a trade stands, and at what price."""

from decimal import Decimal, localcontext

from desk.rules.futures.editions import policy_at
from desk.rules.futures.facts import Facts
from desk.rules.futures.market_value import market_value
from desk.rules.prices import EXACT, MAX_PLACES, looks_like_cents, round_to_tick, show_dollars
from desk.rules.terms import Outcome, Proposal, Step


class _Working:
    """A proposal as it is worked out."""

    def __init__(self, facts: Facts) -> None:
        self.policy = policy_at(facts.executed_at)
        self.value: Decimal | None = None
        self.low: Decimal | None = None
        self.high: Decimal | None = None
        self.steps: list[Step] = []
        self.warnings: list[str] = []

    def say(self, point: str, text: str, party_text: str = "") -> None:
        self.steps.append(Step(self.policy.citations[point], text, party_text))

    def conclude(self, outcome: Outcome, point: str, text: str, price: Decimal | None = None) -> Proposal:
        self.say(point, text)
        steps, warnings = tuple(self.steps), tuple(self.warnings)
        return Proposal(outcome, self.value, price, self.low, self.high, steps, warnings, self.policy.edition)


def propose(facts: Facts) -> Proposal:
    """The merits, whether or not the form was timely. Cancelling is the official's choice, never proposed."""
    working = _Working(facts)
    if facts.off_exchange:
        text = "The trade was made off the exchange, so it changes only if both parties instruct it."
        return working.conclude(Outcome.NOT_REVIEWABLE, "off_exchange", text)
    with localcontext(EXACT):
        _measure(working, facts)
        return _judge(working, facts)


def _measure(working: _Working, facts: Facts) -> None:
    found = market_value(facts)
    working.value = found.value
    working.warnings += found.warnings
    for text in found.texts:
        working.say("market_value", text, found.for_parties.get(text, ""))
    if looks_like_cents(facts.price, found.value):
        working.warnings.append(
            f"The trade price of {show_dollars(facts.price)} is about a hundred times the market value. "
            "Check that it is in dollars, not cents."
        )
    if found.value is None or facts.no_bust_range is None:
        return
    width = facts.no_bust_range.half_width(found.value)
    working.low, working.high = found.value - width, found.value + width
    working.say(
        "range",
        f"The no-bust range is {facts.no_bust_range.describe()}: "
        f"{show_dollars(working.low)} to {show_dollars(working.high)}, both included.",
    )


def _judge(working: _Working, facts: Facts) -> Proposal:
    if facts.quantity_only:
        text = "The only error is in the quantity, so the trade stands."
        return working.conclude(Outcome.STAND, "quantity", text)
    if facts.no_bust_range is None:
        text = "This product has no no-bust range. The operator must set one before the price can be judged."
        return working.conclude(Outcome.NEEDS_PRICE, "range", text)
    value, low, high = working.value, working.low, working.high
    if value is None or low is None or high is None:
        text = "The tape gives no market value, so an official must supply one."
        return working.conclude(Outcome.NEEDS_PRICE, "market_value", text)

    price = f"The trade price of {show_dollars(facts.price)}"
    if low <= facts.price <= high:
        return working.conclude(Outcome.STAND, "inside", f"{price} is inside the range, so the trade stands.")
    edge, direction = (high, "above") if facts.price > high else (low, "below")
    working.say("adjust", f"{price} is {show_dollars(abs(facts.price - edge))} {direction} the range.")
    adjusted = _adjusted_price(working, edge, value, facts.tick)
    text = f"By this test, the price is adjusted to {show_dollars(adjusted)}."
    return working.conclude(Outcome.ADJUST, "adjust", text, adjusted)


def _adjusted_price(working: _Working, edge: Decimal, value: Decimal, tick: Decimal) -> Decimal:
    """The tick inside the range that is nearest the edge; the edge itself if the range holds no tick."""
    rounded = round_to_tick(edge, tick, toward=value)
    if rounded == edge:
        return rounded
    off_tick = f"The nearer edge, {show_dollars(edge)}, is not on the {show_dollars(tick)} tick"
    if abs(rounded - value) > abs(edge - value):
        working.say("adjust", f"{off_tick}, and no tick lies inside the range, so the edge itself is used.")
        working.warnings.append(
            "No tick lies inside the no-bust range, so the adjusted price is off the tick."
        )
        return round_to_tick(edge, Decimal(1).scaleb(-MAX_PLACES), toward=value)
    working.say("adjust", f"{off_tick}, so it is rounded toward market value, to {show_dollars(rounded)}.")
    if (rounded - value) * (edge - value) < 0:
        working.warnings.append(
            "The only tick inside the no-bust range is on the far side of the market value."
        )
    return rounded
