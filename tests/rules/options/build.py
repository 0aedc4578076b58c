from datetime import datetime, timedelta
from decimal import Decimal as D

from desk.rules.options import Facts, Ground, Interest, propose
from desk.rules.terms import Quote, Side

AT = datetime.fromisoformat("2026-03-03T11:00:00-05:00")
TICK = timedelta(microseconds=1)
CUSTOMER = Interest(customer=True)


def at(seconds):
    return AT + timedelta(seconds=seconds)


def quote(seconds, bid, ask, **invalid):
    return Quote(at(seconds), bid and D(bid), ask and D(ask), **invalid)


def limited(limit):
    return Interest(True, D(limit))


def proposal(price="3.00", ground=Ground.OBVIOUS, side=Side.BUY, quantity=10, **facts):
    facts.setdefault("quotes", (quote(-60, "2.40", "2.50"),))
    return propose(Facts(ground, side, D(price), quantity, AT, **facts))
