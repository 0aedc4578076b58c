"""One day's off-exchange trades and closing positions, which leave a finding of each kind."""

from datetime import datetime, time, timedelta

from desk.rules import spikes
from desk.rules.spikes.months import months_after
from desk.runtime.demo.market import Market, Row, load

FIRM = "NSCH"


def off_exchange_and_positions(market: Market, at: datetime) -> None:
    calendar = market.calendar
    day = calendar.previous_open(calendar.previous_open(calendar.local_date(at)))
    future = spikes.listed_months(day, calendar)[1].symbol
    wheat = f"Z{months_after(day, 3).year % 10}"

    def trade(number: int, kind: str, hour: int, quantity: int, minutes: int | None) -> Row:
        made = calendar.at(day, time(hour))
        return {
            "trade_id": f"X{day:%y%m%d}{number}",
            "symbol": future,
            "executed_at": made,
            "price": "18.25",
            "quantity": quantity,
            "buyer": FIRM,
            "buyer_operator": "OP11",
            "kind": kind,
            "reported_at": None if minutes is None else made + timedelta(minutes=minutes),
        }

    trades = [
        trade(1, "block", 9, 150, 22),
        trade(2, "ecrp", 7, 40, 45),
        trade(3, "efrp", 10, 25, 7 * 60),
        trade(4, "block", 11, 300, None),
    ]
    load("trades", trades, at)
    held = (
        (FIRM, f"MWE{wheat}", 11_500, 0, None),
        (FIRM, f"OMW{wheat} C0700", 2_000, 0, "0.42"),
        ("MAKE", f"OMW{wheat} P0600", 300, 0, None),
        ("FICT", future, 0, 51_200, None),
        ("FFGR", f"MWE{wheat}", 850, 120, None),
        ("IMAG", f"MWE{wheat}", 40, 610, None),
    )
    names = ("firm", "symbol", "long", "short", "delta")
    load("positions", [{"date": day, **dict(zip(names, row, strict=True))} for row in held], at)


EPISODES = ((3, off_exchange_and_positions),)
