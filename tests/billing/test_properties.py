from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from desk.billing.models import LedgerEntry
from desk.billing.operations import record_payment, record_refund, reverse, waive
from desk.billing.standing import Standing
from desk.billing.statements import months_since, statement
from desk.billing.timers import REFUND, apply_due, running
from desk.core.errors import Refused
from desk.deadlines.queries import outstanding
from desk.deadlines.sweep import sweep
from tests.billing.fees import fee, post
from tests.support.tape import T0


@pytest.mark.parametrize("seed", range(6))
def test_balances_add_up_and_go_below_zero_only_by_money_held(cast, seed):
    random, now = Random(seed), T0
    charges = post(fee("A1"), fee("A2"), fee("B1", "BRCH", ""))
    for _ in range(50):
        now += timedelta(hours=random.choice([0, 1, 30, 200]))
        charge = random.choice(charges)
        amount = random.choice([Standing(charge).open, Decimal(random.randrange(30_000)) / 100])
        with suppress(Refused):
            match random.randrange(6):
                case 0:
                    record_payment(charge, amount, by=cast.official, now=now)
                case 1:
                    waive(charge, amount, reason="Goodwill", by=cast.cro, now=now)
                case 2:
                    sweep(now)
                case 3:
                    back = min(amount or 500, Standing(charge).refund_due)
                    record_refund(charge, back, paid_to=random.choice(["ALDR", "NCLR"]), by=None, now=now)
                case _:
                    reverse(random.choice(Standing(charge).reversible), reason="Slip", by=None, now=now)
        apply_due(now)
        it = Standing(charge)
        assert it.paid + it.waived + it.reversed + it.open == 500 + it.refunded + it.refund_due
        assert it.open - it.refund_due == it.balance_of(it.debtor)
        assert it.refund_due <= it.paid - it.refunded
        assert outstanding(now).filter(about=charge.key, kind=REFUND).count() == bool(it.refund_due)
        clocks = list(running().filter(about=charge.key).values_list("firm", "due_at"))
        assert clocks == ([(it.debtor, it.due_at)] if it.open and now <= it.due_at else [])

    for firm in ("ALDR", "BRCH", "NCLR"):
        balance = 0
        for month in months_since(T0, now):
            drawn = statement(LedgerEntry.objects.all(), firm, month)
            assert drawn.opening == balance
            balance = drawn.closing
        assert balance == sum(s.balance for s in map(Standing, charges) if s.debtor == firm)
