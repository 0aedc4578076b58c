"""Sorts a log's messages into orders. Needs no database."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from io import BytesIO
from itertools import islice

from desk.feeds import fix
from desk.feeds.fix import tags as meaning
from desk.rules.conduct import audit_trail as rule
from desk.rules.terms import Step

MOST_MESSAGES = 20_000
MOST_SHOWN = 50
LONGEST_VALUE = 120

_ASKED = (
    dict.fromkeys(rule.NEW, "New order")
    | dict.fromkeys(rule.REPLACE, "Change asked")
    | {"F": "Cancel asked", rule.CANCEL_REJECT: "Request refused"}
)
_REPORTED = dict.fromkeys(rule.FILLS, "Filled") | {
    "0": "Accepted",
    "4": "Cancelled",
    "5": "Changed",
    "8": "Rejected",
    "C": "Expired",
    "D": "Restated",
    "G": "Fill corrected",
    "H": "Fill busted",
    "L": "Triggered",
}
_SIDES = {"buyer": "Buy", "seller": "Sell"}


@dataclass
class Event:
    line: int
    at: datetime | None
    tags: dict[int, str]
    whole: bool
    faults: list[Step] = field(default_factory=list)

    @property
    def is_request(self) -> bool:
        return self.tags[35] in rule.REQUESTS

    @property
    def what(self) -> str:
        return _ASKED.get(self.tags[35]) or _REPORTED.get(self.tags.get(150, ""), "Report")

    @property
    def terms(self) -> str:
        get = self.tags.get
        if get(150) in rule.FILLS:
            left = f", {get(151)} left" if get(151) else ""
            return f"{get(32, '?')} at {get(31, '?')}{left}"
        side = _SIDES.get(meaning.SIDES.get(get(54, ""), ""))
        parts = [
            " ".join(filter(None, (side, get(38), get(55)))),
            " ".join(filter(None, (rule.ORDER_TYPES.get(get(40, "")), get(44)))),
            get(99) and f"trigger {get(99)}",
            rule.TIMES_IN_FORCE.get(get(59, "")),
        ]
        return ", ".join(filter(None, parts))

    @property
    def operator(self) -> str:
        return self.tags.get(50, "") if self.is_request else ""

    @property
    def text(self) -> str:
        return self.tags.get(58, "")


@dataclass
class Order:
    name: str
    firm: str
    ids: set[str] = field(default_factory=set)
    events: list[Event] = field(default_factory=list)

    @property
    def faults(self) -> list[tuple[Event, Step]]:
        return [(event, fault) for event in self.events for fault in event.faults]

    @property
    def shown(self) -> list[Event]:
        """The earliest, with room made for those at fault."""
        chosen = sorted(range(len(self.events)), key=lambda n: not self.events[n].faults)[:MOST_SHOWN]
        return [self.events[n] for n in sorted(chosen)]


@dataclass(frozen=True)
class History:
    orders: list[Order]
    partial: bool


def read(content: bytes, *, judged: bool = True) -> History:
    orders: list[Order] = []
    known: dict[tuple[str, str], Order] = {}
    messages = fix.messages(BytesIO(content))
    for message in islice(messages, MOST_MESSAGES):
        if message.type not in (*rule.REQUESTS, rule.REPORT, rule.CANCEL_REJECT):
            continue
        event = _event(message)
        get = event.tags.get
        # A client's order IDs are unique only within its own session; the exchange's are unique.
        session = get(49 if event.is_request else 56, "")
        keys = [("", get(37, "")), (f"{session}/", get(41, "")), (f"{session}/", get(11, ""))]
        keys = [key for key in keys if key[1] not in ("", "NONE")]
        is_new = message.type in rule.NEW and "Y" not in (get(43), get(97))
        order = None if is_new else next((known[key] for key in keys if key in known), None)
        if order is None:
            name = get(41) or get(11) or get(37) or f"on line {event.line}"
            firm = get(115) if event.is_request else get(128) or get(115)
            orders.append(order := Order(name, (firm or session).upper()))
        known.update(dict.fromkeys(keys, order))
        order.ids.update(order_id for _, order_id in keys)
        if judged and event.whole:
            # Later reports may show a triggered stop's new terms, so a drop copy is judged by its acceptance.
            as_entered = message.type in (*rule.NEW, *rule.REPLACE) or (not order.events and get(150) == "0")
            event.faults = rule.missing(event.tags) + (rule.impossible(event.tags) if as_entered else [])
        order.events.append(event)
    return History(orders, next(messages, None) is not None)


def _event(message: fix.Message) -> Event:
    at = None
    with suppress(ValueError):
        at = meaning.time(message)
    tags = {tag: value[:LONGEST_VALUE] for tag, value in reversed(message.fields) if value}
    tags[35] = message.type
    return Event(message.line, at if at and 2000 <= at.year <= 2099 else None, tags, message.whole)
