"""Allowances, counted in PostgreSQL so that every web process shares them."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil

from django.db import connection
from django.db.models import F

from desk.limits.models import Counter

_COUNT = """
    INSERT INTO limits_counter AS held (key, count, ends_at) VALUES (%(key)s, 1, %(ends_at)s)
    ON CONFLICT (key) DO UPDATE SET
        count = CASE WHEN held.ends_at <= %(now)s THEN 1 ELSE held.count + 1 END,
        ends_at = CASE WHEN held.ends_at <= %(now)s THEN excluded.ends_at ELSE held.ends_at END
    RETURNING count, ends_at
"""


class TooMany(Exception):
    """An allowance is spent. The message is written for the user."""

    def __init__(self, seconds: int) -> None:
        amount, unit = (seconds, "second") if seconds < 120 else (ceil(seconds / 60), "minute")
        super().__init__(f"Too many tries. Wait {amount} {unit}{'' if amount == 1 else 's'} and try again.")
        self.seconds = seconds


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    per: timedelta

    def spend(self, who: str, now: datetime) -> None:
        """Count one try, or raise `TooMany`. Call it outside any transaction that may roll back."""
        count, ends_at = self._count(who, now)
        if count > self.most:
            raise TooMany(ceil((ends_at - now).total_seconds()))

    def allows(self, who: str, now: datetime) -> bool:
        """Count one try, and say whether it was within the allowance."""
        return self._count(who, now)[0] <= self.most

    def refund(self, who: str) -> None:
        """Guesses are counted before they are checked, so that parallel ones cannot outrun the count."""
        Counter.objects.filter(key=self._key(who), count__gt=0).update(count=F("count") - 1)

    def _count(self, who: str, now: datetime) -> tuple[int, datetime]:
        with connection.cursor() as cursor:
            cursor.execute(_COUNT, {"key": self._key(who), "now": now, "ends_at": now + self.per})
            count, ends_at = cursor.fetchone()
        return count, ends_at

    def _key(self, who: str) -> str:
        return hashlib.sha256(f"{self.name}\n{who}".encode(errors="replace")).hexdigest()


def forget_old(now: datetime) -> None:
    Counter.objects.filter(ends_at__lte=now).delete()
