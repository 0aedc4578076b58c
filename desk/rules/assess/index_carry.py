"""The kind `index_carry`."""

from pydantic import Field

from desk.rules.assess.fields import Answer, BadLine, Figure, NotNegative, Positive, Question, shown_steps
from desk.rules.prices import show_price
from desk.rules.settlement import Carry, index_carry

MAX_DAYS = 36_500


class IndexCarryQuestion(Question):
    index: Positive
    rate: Figure
    dividend_yield: Figure
    days: int = Field(ge=0, le=MAX_DAYS)
    tick: Positive
    bid: NotNegative | None = None
    ask: NotNegative | None = None

    def answer(self) -> Answer:
        for name, value in (("rate", self.rate), ("dividend_yield", self.dividend_yield)):
            if abs(value) > 1:
                raise BadLine(f'{name}: Write a fraction from -1 to 1, such as "0.04" for 4%.')
        carry = Carry(self.index, self.rate, self.dividend_yield)
        found = index_carry(carry, self.days, self.tick, bid=self.bid, ask=self.ask)
        return {
            "settlement": None if found.price is None else show_price(found.price),
            "steps": shown_steps(found.steps),
        }
