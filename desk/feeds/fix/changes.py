"""A bust or correction is a row of trades whose ID says so: `T1001 (bust 2)`, `T1001 (correct 1)`."""

import re
from dataclasses import dataclass
from datetime import datetime

_LABEL = re.compile(r"(.+) \((bust|correct) ([0-9]{1,9}|[0-9]{8}-[0-9:]{8})\)")


@dataclass(frozen=True)
class Label:
    """`turn` is the correction number, or where the log gives none, the time of the change."""

    trade_id: str
    busts: bool
    turn: str

    def __str__(self) -> str:
        return f"{self.trade_id} ({'bust' if self.busts else 'correct'} {self.turn})"

    @property
    def sequence(self) -> int:
        return int(self.turn.replace("-", "").replace(":", ""))


def turn_at(instant: datetime) -> str:
    return f"{instant:%Y%m%d-%H:%M:%S}"


def is_numbered(sequence: int) -> bool:
    return sequence < 10**9


def label_in(trade_id: str) -> Label | None:
    parts = _LABEL.fullmatch(trade_id) if trade_id.endswith(")") else None
    return Label(parts[1], parts[2] == "bust", parts[3]) if parts else None
