from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from desk.billing.models import LedgerEntry
from desk.billing.operations import record_payment, reverse, waive
from desk.billing.standing import Standing
from desk.billing.statements import months_since, statement
from desk.billing.timers import apply_due, running
from desk.core.errors import Refused
from desk.deadlines.sweep import sweep
from tests.billing.fees import fee, post
from tests.support.tape import T0


@pytest.mark.parametrize("seed", range(6))
def test_balances_add_up_and_never_go_below_zero(cast, seed):
    random, now = Random(seed), T0
    charges = post(fee("A1"), fee("A2"), fee("B1", "BRCH", ""))
    for _ in range(50):
        now += timedelta(hours=random.choice([0, 1, 30, 200]))
        charge = random.choice(charges)
        amount = random.choice([Standing(charge).open, Decimal(random.randrange(30_000)) / 100])
        with suppress(Refused):
            match random.randrange(5):
                case 0:
                    record_payment(charge, amount, by=cast.official, now=now)
                case 1:
                    waive(charge, amount, reason="Goodwill", by=cast.cro, now=now)
                case 2:
                    sweep(now)
                case _:
                    reverse(random.choice(Standing(charge).reversible), reason="Slip", by=None, now=now)
        apply_due(now)
        it = Standing(charge)
        assert it.paid + it.waived + it.reversed + it.open == 500
        assert 0 <= it.open == it.balance_of(it.debtor)
        clocks = list(running().filter(about=charge.key).values_list("firm", "due_at"))
        assert clocks == ([(it.debtor, it.due_at)] if it.open and now <= it.due_at else [])

    totals = Counter()
    for entry in LedgerEntry.objects.order_by("posted_at", "pk"):
        totals[entry.firm, entry.reference] += entry.amount
        assert totals[entry.firm, entry.reference] >= 0
    for firm in ("ALDR", "BRCH", "NCLR"):
        balance = 0
        for month in months_since(T0, now):
            drawn = statement(LedgerEntry.objects.all(), firm, month)
            assert drawn.opening == balance
            balance = drawn.closing
        assert balance == sum(s.open for s in map(Standing, charges) if s.debtor == firm)
