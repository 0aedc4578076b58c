"""Traders who keep filing and officials who keep ruling, over HTTP, and what the desk told them."""

import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from http.client import HTTPException
from itertools import count
from threading import Event
from typing import Self

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from desk.accounts.models import Role
from desk.runtime.bench import fixtures
from desk.runtime.visitor import Answer, Visitor

TRADERS = 2
STOCK = 20
# Traders wait for the officials beyond this, so that a slow machine builds no endless queue.
MOST_UNDECIDED = 8
PAUSE_SECONDS = 0.3
# One case in so many is left until it has escalated, and one form in so many is sent twice.
NEGLECTED, SENT_TWICE = 4, 3


@dataclass(frozen=True)
class Receipt:
    trade: int
    filing: int
    first_sent: datetime
    answered: datetime


class Dismissed(Exception):
    """The drill ended while someone was still trying."""


class Traffic:
    def __init__(self) -> None:
        cast = fixtures.setting()
        self.officials = [cast.official, fixtures.user("second.official@exchange.example", Role.OFFICIAL)]
        self.trader = cast.buyer
        self.receipts: list[Receipt] = []
        # The case and the official of every ruling that the desk confirmed.
        self.rulings: list[tuple[int, int]] = []
        self.decided: set[int] = set()
        self.neglected: set[int] = set()
        self.unanswered: list[str] = []
        self._trades: deque[int] = deque()
        self._batches = count()
        self._closed, self._over = Event(), Event()
        self._pool = ThreadPoolExecutor(TRADERS + len(self.officials))
        self._filers: list[Future[None]] = []
        self._rulers: list[Future[None]] = []

    def __enter__(self) -> Self:
        traders = [Visitor(self.trader) for _ in range(TRADERS)]
        officials = {user.pk: Visitor(user) for user in self.officials}
        self._filers = [
            self._pool.submit(self._repeat, partial(self._file, v), self._closed) for v in traders
        ]
        self._rulers = [
            self._pool.submit(self._repeat, partial(self._work_queue, v, pk, {}), self._over)
            for pk, v in officials.items()
        ]
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._over.set()
        # A request in flight ends when the web processes do.
        self._pool.shutdown(wait=False)

    def restock(self) -> None:
        """Put more bad trades on the tape, a few at a time so that each is filed inside its window."""
        if len(self._trades) < STOCK / 2 and not self._closed.is_set():
            trades = fixtures.errors(["ALDR"] * STOCK, timezone.now(), f"D{next(self._batches)}-")
            self._trades.extend(trade.pk for trade in trades)

    def check(self) -> None:
        """Raise whatever has stopped a trader or an official."""
        for person in (*self._filers, *self._rulers):
            if person.done():
                person.result()

    def stop_filing(self) -> bool:
        """Start no more forms, and return whether every form has its receipt."""
        self._closed.set()
        return all(filer.done() for filer in self._filers)

    def stop_ruling(self) -> bool:
        self._over.set()
        return all(ruler.done() for ruler in self._rulers)

    def _repeat(self, work: Callable[[], None], until: Event) -> None:
        with suppress(Dismissed):
            while not until.wait(PAUSE_SECONDS):
                work()

    def _ask(self, visitor: Visitor, path: str, form: Mapping[str, object] | None = None) -> Answer:
        """Send the same request until the desk answers it."""
        while True:
            with suppress(OSError, HTTPException):
                answer = visitor.get(path) if form is None else visitor.post(path, form)
                if answer.status < 500:
                    return answer
            self.unanswered.append(path)
            if self._over.wait(PAUSE_SECONDS):
                raise Dismissed

    def _file(self, visitor: Visitor) -> None:
        filed = {receipt.trade for receipt in self.receipts[:]}
        if len(filed) - len(self.decided | self.neglected) >= MOST_UNDECIDED:
            return
        try:
            trade = self._trades.popleft()
        except IndexError:
            return
        form = {"pick": f"{trade}b", "reason": "Typed the wrong price."}
        for _ in range(1 if trade % SENT_TWICE else 2):
            sent = timezone.now()
            answer = self._ask(visitor, reverse("cases:file"), form)
            if not (found := re.fullmatch(r"/filings/(\d+)/", answer.location)):
                raise RuntimeError(f"A form got {answer.status} {answer.location} and no receipt.")
            self.receipts.append(Receipt(trade, int(found[1]), sent, timezone.now()))

    def _work_queue(self, visitor: Visitor, official: int, look_at: dict[int, float]) -> None:
        """Both officials take the oldest case first, so they often rule on one case at once."""
        queue = self._page(visitor, reverse("cases:queue"))
        for case in sorted({int(pk) for pk in re.findall(r'href="/cases/(\d+)/', queue)}):
            if case % NEGLECTED == 1:
                self.neglected.add(case)
                later = time.monotonic() + settings.DESK_DECIDE_TARGET.total_seconds()
                if time.monotonic() < look_at.setdefault(case, later):
                    continue
                look_at[case] = later
            if case not in self.decided:
                self._rule(visitor, official, case)

    def _rule(self, visitor: Visitor, official: int, case: int) -> None:
        path = reverse("cases:case", args=[case])
        page = self._page(visitor, path)
        if case in self.neglected and "Escalated to the CRO: “Decide" not in page:
            return
        seen = re.search(r'name="seen" value="([^"]+)"', page)
        if not seen:
            self.decided.add(case)
        elif self._ask(visitor, reverse("cases:rule", args=[case]), {"seen": seen[1]}).location == path:
            self.rulings.append((case, official))
            self.decided.add(case)

    def _page(self, visitor: Visitor, path: str) -> str:
        answer = self._ask(visitor, path)
        if answer.status != 200:
            raise RuntimeError(f"{path} answered {answer.status} {answer.location}")
        return answer.body.decode()
