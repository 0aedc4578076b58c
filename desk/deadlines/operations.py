from collections.abc import Collection
from datetime import datetime

from django.db.models import Case, Value, When

from desk.deadlines.models import Obligation

State = Obligation.State


def impose(*obligations: Obligation) -> None:
    """Start these clocks. One that is already running for the same kind and key is left as it is."""
    for obligation in obligations:
        obligation.next_at = min(obligation.remind_at or obligation.due_at, obligation.due_at)
    Obligation.objects.bulk_create(obligations, ignore_conflicts=True)


def meet(about: Collection[str], *kinds: str, now: datetime) -> None:
    """Stop these clocks because the thing was done. Done late is missed, whether or not a timer saw it."""
    Obligation.objects.filter(about__in=about, kind__in=kinds, state=State.OPEN).update(
        state=Case(When(due_at__gte=now, then=Value(State.MET)), default=Value(State.MISSED)), closed_at=now
    )


def drop(about: Collection[str], *kinds: str, now: datetime) -> None:
    """Stop these clocks because the thing no longer needs doing."""
    Obligation.objects.filter(about__in=about, kind__in=kinds, state=State.OPEN).update(
        state=State.DROPPED, closed_at=now
    )
