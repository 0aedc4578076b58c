"""Trades that reach the tape after their day's settlement was worked out."""

import logging
from datetime import datetime

from django.db import connection

from desk.action import acting
from desk.core.db import array
from desk.settlements.models import LateLoad, Sheet
from desk.settlements.operations.proposing import rework

log = logging.getLogger(__name__)

_NOTE = """
INSERT INTO settlements_lateload (sheet_id)
SELECT DISTINCT s.id FROM market_trade t
JOIN market_instrument i ON i.id = t.instrument_id
JOIN settlements_sheet s ON s.product_id = i.product_id AND s.day = t.trading_day
WHERE t.id = ANY(%s::bigint[]) AND t.executed_at < s.ends_at"""


def note(trade_ids: list[int], now: datetime) -> None:
    """Only a note, so that a load never waits for a settlement."""
    with connection.cursor() as cursor:
        cursor.execute(_NOTE, [array(trade_ids)])


def check(now: datetime) -> None:
    noted = list(LateLoad.objects.values_list("pk", "sheet"))
    for sheet in (
        Sheet.objects.filter(pk__in={pk for _, pk in noted}).select_related("product").order_by("day")
    ):
        try:
            with acting(None, now) as act:
                rework(act, sheet.product, sheet.day, cause="After more trades were loaded: ")
                LateLoad.objects.filter(pk__in=[pk for pk, _ in noted], sheet=sheet).delete()
        except Exception:
            log.exception("Could not check %s against the trades loaded since", sheet)
