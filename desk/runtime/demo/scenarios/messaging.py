"""The participant's firm sends too many messages: notices, then surcharges."""

from datetime import datetime

from desk.feeds.operations import load_rows
from desk.runtime.demo import cast
from desk.runtime.demo.market import Market

# Messages and volume, latest day first. The first row is charged wherever the month begins.
DAYS = ((312_400, 590), (84_150, 1_210), (171_900, 1_140), (142_300, 2_480), (188_600, 930))


def noisy_week(market: Market, at: datetime) -> None:
    day, rows = market.calendar.local_date(at), []
    for messages, volume in DAYS:
        day = market.calendar.previous_open(day)
        rows.append(
            {"firm": cast.BUYER, "product": "MWE", "date": day, "messages": messages, "volume": volume}
        )
    load_rows("messages", rows, source="the simulated message counts", by=None, now=at)


EPISODES = ((1, noisy_week),)
