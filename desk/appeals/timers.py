"""The deadline for deciding an appeal."""

from datetime import datetime, timedelta

from django.db.models import Min

from desk.accounts.models import Role
from desk.action import acting
from desk.appeals.models import Appeal
from desk.appeals.queries import DECIDE, appeals, deciders
from desk.core import text
from desk.core.db import id_in
from desk.deadlines.kinds import Kind
from desk.deadlines.models import Obligation
from desk.market.calendar import calendar_of
from desk.notices.operations import Message
from desk.rules.options import appeal_decision_due
from desk.rules.terms import Venue

# The deadline is midnight, so this puts the reminder in the working afternoon.
WARNING = timedelta(hours=9)
QUIET = timedelta(minutes=30)


def _times(appeal: Appeal) -> tuple[datetime, datetime | None]:
    executed_at = appeal.ruling.lines.aggregate(first=Min("review__trade__executed_at"))["first"]
    due_at = appeal_decision_due(appeal.received_at, executed_at, calendar_of(Venue.OPTIONS))
    remind_at = max(due_at - WARNING, appeal.received_at + QUIET)
    return due_at, remind_at if remind_at < due_at else None


def obligation_for(appeal: Appeal) -> Obligation:
    due_at, remind_at = _times(appeal)
    return Obligation(
        kind=DECIDE,
        about=appeal.key,
        title=f"Decide appeal {appeal.reference} in {appeal.ruling.case.reference}",
        link=appeal.get_absolute_url(),
        venue=Venue.OPTIONS,
        due_at=due_at,
        remind_at=remind_at,
    )


def to_deciders(appeal: Appeal, subject: str, body: str) -> Message:
    """The CRO hears even of an appeal against the CRO's own ruling, in order to appoint a designee."""
    users = [user.pk for user in deciders(appeal)]
    if not users:
        body += "\n\nNobody may decide it until the CRO appoints a designee."
    link = appeal.get_absolute_url()
    return Message(subject, body, link, appeal.key, Venue.OPTIONS, users=users, roles=[Role.CRO])


def _appeal(obligation: Obligation) -> Appeal:
    return appeals().get(pk=id_in(obligation.about))


def _remind(obligation: Obligation, now: datetime) -> None:
    words = f"{obligation.title} by {text.when(obligation.due_at, obligation.venue)}."
    with acting(None, now) as act:
        act.log("deadline.reminded", obligation.about, f"Reminder sent: {words}")
        act.tell(to_deciders(_appeal(obligation), f"Reminder: {obligation.title}", words))


def _escalate(obligation: Obligation, now: datetime) -> None:
    words = obligation.lateness + ("" if obligation.done_at else " The appeal stays open.")
    with acting(None, now) as act:
        act.log(
            "deadline.escalated", obligation.about, f"Escalated to the CRO: {words}", at=obligation.due_at
        )
        act.tell(to_deciders(_appeal(obligation), f"Escalated: {obligation.title}", words))


KIND = Kind(DECIDE, remind=_remind, expire=_escalate, recount=lambda due: _times(_appeal(due)))
