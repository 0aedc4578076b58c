from datetime import datetime

from desk.agreements import notices, operations
from desk.agreements.eligibility import ANSWER, REMINDER, deadline
from desk.agreements.models import Agreement
from desk.core.db import id_in
from desk.deadlines.kinds import Kind
from desk.deadlines.models import Obligation
from desk.notices.operations import send


def _agreement(obligation: Obligation) -> Agreement:
    return Agreement.objects.select_related("trade__instrument__product").get(pk=id_in(obligation.about))


def _expire(obligation: Obligation, now: datetime) -> None:
    operations.lapse(_agreement(obligation), obligation.due_at, now)


def _remind(obligation: Obligation, now: datetime) -> None:
    send(notices.asking(_agreement(obligation), "lapses soon", obligation.due_at), now=now)


def _recount(obligation: Obligation) -> tuple[datetime, datetime]:
    due = deadline(_agreement(obligation).trade)
    return due, due - REMINDER


KINDS = [Kind(ANSWER, _expire, _remind, _recount)]
