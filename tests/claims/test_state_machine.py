"""Random users act on a claim while the clock jumps and the calendar changes."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction

from desk.claims import operations, queries
from desk.claims.amounts import amounts_of
from desk.claims.clocks import Calendars, running
from desk.claims.models import Claim
from desk.claims.queries import Move
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.sweep import sweep
from desk.market.models import Closure
from desk.market.operations.closures import add_closure, remove_closure
from tests.support.claims import claimed, paper

ROLES = ("buyer", "seller", "clearer", "other_clearer", "official", "outsider", "auditor", "admin")
ENDINGS = (Move.REJECT, Move.WITHDRAW)


def attempt(move, claim, user, now, dice):
    here = queries.position(claim, now)
    share = dice.choice([0, 1, 2, 2, 4, 5]) / Decimal(4)
    part = {"amount": round(here.unreported * share, 2), "token": str(dice.random())}
    arguments = {
        Move.REJECT: {"reason": "Not shown."},
        Move.ANSWER: {"admitted": claim.amount * share, "reason": "In part."},
        Move.REPORT_PAYMENT: part,
        Move.RECORD_RECEIPT: part,
        Move.DISPUTE_PAYMENT: {"reason": "Not received."},
        Move.AGREE_DATE: {"day": now.date() + timedelta(dice.randint(-2, 20)), "uploads": [paper()]},
        Move.RECORD_OUTCOME: {"awarded": round(claim.denied * share, 2), "note": "Decided."},
    }.get(move, {})
    target = claim
    if move in (Move.CONFIRM_PAYMENT, Move.DISPUTE_PAYMENT):
        if not (undecided := [p for p in here.payments if p.state != "confirmed"]):
            return False
        target = dice.choice(undecided)
    try:
        getattr(operations, move)(target, by=user, now=now, **arguments)
    except PermissionDenied:
        assert move not in queries.moves(claim, user, now)
        return False
    except Refused as refusal:
        bad_input = refusal.field or target is not claim
    else:
        return True
    assert bad_input or move not in queries.moves(claim, user, now)
    return False


def check(claim, now, swept):
    here = queries.position(claim, now)
    a = here.amounts
    assert min(vars(a).values()) >= 0
    assert here.unreported >= 0
    assert a.claimed == a.paid + a.open + a.closed
    assert a.paid == sum(p.amount for p in here.payments if p.state == "confirmed")
    assert here.is_open == any(s.state in ("current", "overdue") for s in queries.steps(claim, now))
    if swept:
        assert amounts_of(claim) == a
        timers = Obligation.objects.filter(about=claim.key, state="open").values_list("kind", "due_at")
        assert dict(timers) == {clock: c.due_at for clock, c in running(claim, Calendars()).items()}
    return a, here.label, here.counts


def play(cast, claim, seed, timers):
    dice, now, seen = Random(seed), claim.filed_at, []
    users = [getattr(cast, role) for role in ROLES]
    for _ in range(22):
        due_at = queries.position(claim, now).due_at
        if due_at and dice.random() < 0.12:
            now = max(now, due_at + timedelta(microseconds=dice.randint(0, 1)))
        else:
            now += timedelta(hours=dice.choice([0, 1, 1, 5, 30, 170]))
        if timers:
            sweep(now)
        with suppress(Refused):
            if (roll := dice.random()) < 0.15:
                add_closure(
                    "futures", now.date() + timedelta(dice.randint(-6, 9)), "Storm", by=cast.cro, now=now
                )
            elif roll < 0.2 and (closure := Closure.objects.first()):
                remove_closure(closure, "In error", by=cast.cro, now=now)
        claim = Claim.objects.get(pk=claim.pk)
        legal = [(user, move) for user in users[:5] for move in queries.moves(claim, user, now)]
        likely = [each for each in legal if each[1] not in ENDINGS or dice.random() < 0.1]
        wild = dice.choice(users), dice.choice(list(Move))
        user, move = dice.choice(likely) if likely and dice.random() < 0.6 else wild
        if attempt(move, claim, user, now, dice):
            assert (user, move) in legal
        claim = Claim.objects.get(pk=claim.pk)
        seen.append(check(claim, now, timers))
    sweep(now := now + timedelta(days=60))
    claim = Claim.objects.get(pk=claim.pk)
    record = sorted(
        (e.at, e.text) for e in queries.timeline_of(claim, cast.official) if e.action != "deadline.moved"
    )
    return seen, check(claim, now, True), record


@pytest.mark.parametrize("seed", range(8))
def test_a_claim_adds_up_and_ends_the_same_with_or_without_timers(cast, seed):
    claim, results = claimed(cast), []
    for timers in (True, False):
        with transaction.atomic():
            results.append(play(cast, claim, seed, timers))
            transaction.set_rollback(True)
    assert results[0] == results[1]
