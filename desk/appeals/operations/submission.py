"""A party's appeal."""

from datetime import datetime

from django.core.exceptions import PermissionDenied

from desk.accounts.models import MEMBERS, User
from desk.action import Action, acting
from desk.appeals.models import Appeal, AppealedLine, Result, Submission
from desk.appeals.operations.locks import lock_ruling
from desk.appeals.queries import Right, rights
from desk.appeals.timers import obligation_for, to_deciders
from desk.cases import wording
from desk.cases.models import Ruling
from desk.core import text
from desk.core.errors import Refused
from desk.notices.operations import Message


def appeal(ruling: Ruling, grounds: str, *, by: User, now: datetime, firm: str = "") -> Appeal:
    """Appeal for all of a firm's trades in the ruling. `firm` is needed if `by` acts for several parties.

    An appeal that the rule does not allow is refused, and its text stays on the record.
    """
    grounds = grounds.strip()
    with acting(by, now, *MEMBERS) as act:
        lock_ruling(ruling)
        right = _right(ruling, by, firm)
        if not grounds:
            raise Refused("Say why the ruling is wrong. An appeal must be in writing.", field="grounds")
        if right.sent:
            if grounds != right.sent.grounds:
                _add_words(act, right.sent, grounds)
            return right.sent.appeal
        refusal = right.refusal(now)
        if not refusal:
            return _receive(act, right, grounds, by)
        words = f"An appeal from {right.firm} was refused. {refusal} It read: {grounds}"
        act.log("appeal.refused", ruling.case.key, words, shown_to=[right.firm])
    raise Refused(f"{refusal} What you wrote is kept on the record.")


def _right(ruling: Ruling, by: User, firm: str) -> Right:
    found = [right for right in rights(ruling, by) if firm in ("", right.firm)]
    if not found:
        raise PermissionDenied
    if len(found) > 1:
        raise Refused("Choose the firm that appeals.", field="firm")
    return found[0]


def _add_words(act: Action, sent: Submission, grounds: str) -> None:
    words = f"{sent.firm} wrote again about its appeal: {grounds}"
    act.log("appeal.added_to", sent.appeal.key, words, shown_to=[sent.firm])
    if sent.appeal.is_open:
        act.tell(to_deciders(sent.appeal, f"More on appeal {sent.appeal.reference}", words))


def _receive(act: Action, right: Right, grounds: str, by: User) -> Appeal:
    ruling, firm, case = right.ruling, right.firm, right.ruling.case
    found, is_new = ruling.appeals.get_or_create(result=Result.OPEN, defaults={"received_at": act.now})
    known = set(found.items.values_list("line", flat=True))
    added = [line for line in right.lines if line.pk not in known]
    AppealedLine.objects.bulk_create(AppealedLine(appeal=found, line=line) for line in added)
    sent = found.submissions.create(
        ruling=ruling, firm=firm, sent_by=by, received_at=act.now, grounds=grounds
    )
    sent.items.set(found.items.filter(line__in=right.lines))
    obligation = obligation_for(found)
    if is_new:
        act.impose(obligation)
    due = f"A decision is due by {text.when(obligation.due_at, case.venue)}."
    received = (
        f"Appeal from {firm} received at {text.exactly(act.now, case.venue)}, against: {right.outcome}."
    )
    act.log("appeal.received", found.key, f"{received} Its grounds: {grounds}", shown_to=[firm])
    link = case.get_absolute_url()
    receipt = (
        f"{received}\n\nYour grounds: {grounds}\n\nThe ruling holds until the appeal is decided. {due} "
        f"The fee is {text.money(right.fee)} if the ruling is sustained."
    )
    subject = f"{case.reference}: appeal {found.reference} received"
    act.tell(
        Message(subject, receipt, link, case.key, case.venue, firms=[firm], clearers_of=[firm]),
        to_deciders(found, f"Appeal {found.reference} to decide", f"{received}\n\n{grounds}\n\n{due}"),
    )
    others = wording.by_firm(line.review.trade for line in added)
    others.pop(firm, None)
    if others:
        words = "The ruling is under appeal. It holds until the appeal is decided."
        act.log("appeal.notified", found.key, words, shown_to=others)
    for other, picks in others.items():
        body = (
            f"The ruling on these trades of {other} is under appeal:\n\n"
            f"{wording.listing(picks, wording.described)}\n\nIt holds until the appeal is decided. {due}"
        )
        subject = f"{case.reference}: the ruling is under appeal"
        act.tell(Message(subject, body, link, case.key, case.venue, firms=[other], clearers_of=[other]))
    return found
