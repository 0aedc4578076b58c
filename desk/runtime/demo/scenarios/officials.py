"""How officials act in the demo: the personas in its history, and a simulated one as it runs."""

from collections.abc import Callable
from datetime import datetime, timedelta

from django.db.models import Q

from desk.accounts.models import User
from desk.audit.models import Entry
from desk.cases.decision import Decision
from desk.cases.models import Case, FiledTrade, Ruling
from desk.cases.operations.handling import assign
from desk.cases.operations.locks import lock_case, lock_trades
from desk.cases.operations.ruling import rule
from desk.market.models import Trade
from desk.rules.terms import Venue
from desk.runtime.demo import cast
from desk.runtime.demo.turns import turn

MINUTE = timedelta(minutes=1)
# Long enough for a visitor to get there first, and inside the default service targets.
TAKE_AFTER = timedelta(minutes=4.5)
RULE_AFTER = timedelta(minutes=9)


def decide(case: Case, official: str, decision: Decision | None = None) -> Ruling:
    by = cast.persona(official)
    assign(case, by, by=by, now=case.opened_at + 0.4 * MINUTE)
    return rule(case, decision or Decision(), by=by, now=case.opened_at + 2.7 * MINUTE)


def tidy(
    venue: Venue, now: datetime, *, since: datetime, decision: Callable[[Case], Decision] | None = None
) -> None:
    """Take, then decide, each unattended case that has waited. Nothing is dated before `since`."""
    official = cast.simulated_official()
    for case in unattended(venue):
        take_at = case.opened_at + TAKE_AFTER
        rule_at = case.opened_at + RULE_AFTER
        to_take = case.assignee_id is None and take_at <= now
        if not (to_take or rule_at <= now):
            continue
        with turn():
            lock_trades(list(Trade.objects.filter(reviews__case=case)))
            if not _is_unattended(lock_case(case)):
                continue
            if to_take:
                assign(case, official, by=official, now=max(take_at, since))
            if rule_at <= now:
                rule(case, decision(case) if decision else Decision(), by=official, now=max(rule_at, since))


def unattended(venue: Venue) -> list[Case]:
    pending = Case.objects.filter(status=Case.Status.OPEN, venue=venue).order_by("pk")
    return [case for case in pending if _is_unattended(case)]


def _is_unattended(case: Case) -> bool:
    """Whether the case is open and no visitor has filed in it, taken it or done anything else to it."""
    simulated = list(User.objects.filter(email__in=cast.SIMULATED_EMAILS).values_list("pk", flat=True))
    lines = FiledTrade.objects.filter(review__case=case)
    return (
        case.status == Case.Status.OPEN
        and not lines.exclude(filing__filed_by__in=simulated).exists()
        and not Entry.objects.filter(about=case.key)
        .exclude(Q(actor_id=None) | Q(actor_id__in=simulated))
        .exists()
    )
