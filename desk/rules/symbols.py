"""Symbols of futures and of options on futures."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

Right = Literal["C", "P", ""]

MONTH_CODES = "FGHJKMNQUVXZ"
_RIGHTS: dict[str | None, Right] = {"C": "C", "P": "P", None: ""}
_SYMBOL = re.compile(
    rf"(?P<root>[A-Z0-9]{{1,8}}?)(?P<month>[{MONTH_CODES}])(?P<year>[0-9]{{1,2}})"
    r"(?: (?P<right>[CP]) ?(?P<strike>[0-9]{1,8})(?P<fraction>\.[0-9]{1,4})?)?"
)


@dataclass(frozen=True)
class Contract:
    symbol: str
    root: str
    month: date
    right: Right
    strike: str

    @property
    def label(self) -> str:
        month = f"{self.month:%b %Y}"
        if not self.right:
            return month
        strike = re.sub(r"^0+(?=[0-9])", "", self.strike)
        return f"{month} {strike} {'call' if self.right == 'C' else 'put'}"


def parse_symbol(symbol: str, on: date) -> Contract:
    """Read a symbol as it was meant on the date `on`.

    Every spelling of a contract gives one symbol, so that its trades and quotes meet:
    upper case, a one-digit year where that is enough, and a strike of at least four digits.
    """
    parts = _SYMBOL.fullmatch(" ".join(symbol.upper().split()))
    if parts is None:
        raise ValueError(
            f"{symbol[:32]!r} is not a symbol. Write the product, month letter and year, as in MWEZ6; "
            "for an option add C or P and the strike, as in OMWZ6 C0750."
        )
    year = _year(parts["year"], on)
    digits = str(year % 10) if _year(str(year % 10), on) == year else parts["year"]
    normalised = f"{parts['root']}{parts['month']}{digits}"
    right, strike = _RIGHTS[parts["right"]], ""
    if right:
        strike = f"{int(parts['strike']):04d}{(parts['fraction'] or '').rstrip('0').rstrip('.')}"
        normalised += f" {right}{strike}"
    month = date(year, MONTH_CODES.index(parts["month"]) + 1, 1)
    return Contract(normalised, parts["root"], month, right, strike)


def _year(digits: str, on: date) -> int:
    # One digit reaches back a year, so that December's contract is still itself in January.
    earliest, cycle = (on.year - 1, 10) if len(digits) == 1 else (on.year - 50, 100)
    return earliest + (int(digits) - earliest) % cycle
