from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from uuid import uuid4

from django.conf import settings
from django.db import transaction

from desk.accounts.models import OFFICIALS, User
from desk.action import Action, acting
from desk.audit.operations import entry, record
from desk.billing.models import LedgerEntry
from desk.billing.postings import announce, draft, locked, post
from desk.billing.queries import payers_of
from desk.billing.standing import Standing, end_of
from desk.billing.timers import PAY, caught_up, lapse, obligation
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines.operations import drop, impose, meet
from desk.market.operations.common import given, take_turn
from desk.rules.terms import Venue

Kind = LedgerEntry.Kind


@dataclass(frozen=True)
class Charge:
    kind: LedgerEntry.Kind
    occurrence: str
    firm: str
    clearing_member: str
    amount: Decimal
    description: str


@transaction.atomic
def charge(
    charges: Sequence[Charge], *, venue: str, about: str, link: str, by: User | None, now: datetime
) -> list[LedgerEntry]:
    """Post the charges whose occurrence is not yet in the ledger, and return those."""
    # Two cases can hold fills of one order, and be ruled on at the same moment.
    take_turn("ledger")
    due_on = now.astimezone(Venue(venue).zone).date() + timedelta(days=settings.DESK_PAYMENT_TERM_DAYS)
    posted = LedgerEntry.objects.bulk_create(
        LedgerEntry(
            posted_at=now,
            kind=new.kind,
            venue=venue,
            firm=new.firm,
            clearing_member=new.clearing_member,
            amount=new.amount,
            description=new.description,
            about=about,
            link=link,
            occurrence=new.occurrence,
            due_on=due_on,
            recorded_by=by.name if by else "",
        )
        for new in not_yet_posted(charges)
    )
    record(
        *(
            entry(
                "fee.posted",
                about,
                f"{fee.get_kind_display()} of {text.money(fee.amount)} posted to {fee.firm}, "
                f"due {text.day(due_on)}.",
                by=by,
                at=now,
                shown_to=[fee.firm],
                data={"entry": fee.pk, "occurrence": fee.occurrence, "amount": fee.amount},
            )
            for fee in posted
        )
    )
    impose(*(obligation(fee, fee.firm, end_of(due_on, venue), now) for fee in posted if fee.amount > 0))
    return posted


def not_yet_posted(charges: Sequence[Charge]) -> list[Charge]:
    unique = {new.occurrence: new for new in reversed(charges)}
    for posted in LedgerEntry.objects.filter(occurrence__in=unique).values_list("occurrence", flat=True):
        del unique[posted]
    return list(reversed(unique.values()))


def record_payment(
    fee: LedgerEntry,
    amount: Decimal,
    *,
    paid_by: str = "",
    reference: str = "",
    token: str = "",
    by: User | None,
    now: datetime,
) -> LedgerEntry:
    """Credit whoever now owes the charge. A repeat with the same `token` returns the first entry."""
    with acting(by, now, *OFFICIALS) as act:
        standing = caught_up(act, fee.pk)
        payer = paid_by or standing.debtor
        if payer not in payers_of(standing.charge):
            raise Refused(f"Only {fee.firm} or its clearing member can pay this charge.", field="paid_by")
        said = f"Paid by {payer}"
        payment = draft(standing, Kind.PAYMENT, standing.debtor, -amount, said, paid_by=payer)
        payment.note = reference.strip()
        return _credit(act, standing, payment, token, f"{payer} paid {text.money(amount)}.")


def waive(
    fee: LedgerEntry,
    amount: Decimal | None = None,
    *,
    reason: str,
    token: str = "",
    by: User | None,
    now: datetime,
) -> LedgerEntry:
    """Forgive `amount`, or all that is open. A repeat with the same `token` returns the first entry."""
    with acting(by, now, *OFFICIALS) as act:
        reason = given(reason)
        standing = caught_up(act, fee.pk)
        if amount is None:
            first = _sent_before(standing, Kind.WAIVER, token)
            amount = -first.amount if first else standing.open
        waiver = draft(standing, Kind.WAIVER, standing.debtor, -amount, "Waived by the exchange", note=reason)
        return _credit(act, standing, waiver, token, f"{text.money(amount)} is waived.")


def _occurrence(standing: Standing, kind: str, token: str) -> str:
    return f"{kind}:{standing.charge.pk}:{token or uuid4()}"


def _sent_before(standing: Standing, kind: str, token: str) -> LedgerEntry | None:
    occurrence = _occurrence(standing, kind, token)
    return next((posted for posted in standing.entries if posted.occurrence == occurrence), None)


def _credit(act: Action, before: Standing, credit: LedgerEntry, token: str, words: str) -> LedgerEntry:
    amount = -credit.amount
    if first := _sent_before(before, credit.kind, token):
        if (first.amount, first.paid_by, first.note) == (credit.amount, credit.paid_by, credit.note):
            return first
        raise Refused(f"This form already recorded {text.money(-first.amount)}. Reload the page to add more.")
    if not before.open:
        raise Refused("Nothing is open on this charge.")
    if amount > before.open:
        raise Refused(f"Only {text.money(before.open)} is open on this charge.", field="amount")
    if amount <= 0 or amount != round(amount, 2):
        raise Refused("Give an amount above zero, in whole cents.", field="amount")
    credit.occurrence = _occurrence(before, credit.kind, token)
    after = post(act, before, [credit], act.now)
    paid = credit.kind == Kind.PAYMENT
    note = f" {'Reference' if paid else 'Reason'}: {credit.note}" if credit.note else ""
    announce(act, after, f"fee.{credit.kind}", f"{credit.kind} recorded", f"{words} {_left(after)}{note}")
    if not after.open:
        (meet if paid else drop)([after.charge.key], PAY, now=act.now)
    return credit


def reverse(wrong: LedgerEntry, *, reason: str, by: User | None, now: datetime) -> LedgerEntry:
    """Undo one entry, once. A move to the clearing member is undone on both accounts."""
    with acting(by, now, *OFFICIALS) as act:
        reason = given(reason)
        before = caught_up(act, wrong.charge_id or wrong.pk)
        if wrong.kind == Kind.CARRIED:
            raise Refused("A carried balance follows from a reversal. Reverse that entry instead.")
        if wrong not in before.reversible:
            raise Refused("That entry has already been reversed.")
        move = [before.latest(e) for e in before.entries if e.kind in (Kind.PASSED_ON, Kind.TAKEN_OVER)]
        undone = move if wrong in move else [wrong]
        if sum(e.amount for e in undone) > before.open:
            raise Refused(
                f"That would take {text.money(wrong.amount)} off, and only {text.money(before.open)} is "
                "open. Reverse the charge's payments and waivers first."
            )
        reversals = {
            e: draft(
                before, Kind.REVERSAL, e.firm, -e.amount, f"Reverses {_name(e)}", reverses=e, note=reason
            )
            for e in undone
        }
        debtor = before.debtor
        if wrong in move:
            debtor = next(firm for firm in before.firms if firm != debtor)
        drafts = [*reversals.values()]
        after = post(act, before, drafts + _carried(before, drafts, debtor), now)
        words = f"{_name(wrong).capitalize()} is reversed. {_left(after)} Reason: {reason}"
        announce(act, after, "fee.reversal", "an entry is reversed", words)
        _reset_clock(act, before, after)
        return reversals[wrong]


def withdraw(act: Action, fee: LedgerEntry, reason: str) -> Decimal:
    """Reverse a charge with its payments and waivers, and return what was paid and is now to be refunded.

    For a kind of charge that never passes to the clearing member. The caller tells the firm.
    """
    before = locked(fee.pk)
    if before.reversed:
        return before.paid
    drafts = []
    for posted in before.in_force(fee.kind, Kind.PAYMENT, Kind.WAIVER):
        said, last = f"Reverses {_name(posted)}", before.latest(posted)
        if posted.kind == Kind.PAYMENT:
            said += f", to be refunded to {posted.paid_by}"
        drafts.append(draft(before, Kind.REVERSAL, last.firm, -last.amount, said, reverses=last, note=reason))
    post(act, before, drafts, act.now)
    drop([fee.key], PAY, now=act.now)
    refund = f" A refund of {text.money(before.paid)} is due." if before.paid else ""
    words = f"{fee.reference}: {_name(fee).capitalize()} is reversed.{refund} Reason: {reason}"
    act.log("fee.reversal", fee.about, words, shown_to=before.firms, data={"charge": fee.pk})
    return before.paid


def _carried(standing: Standing, reversals: list[LedgerEntry], debtor: str) -> list[LedgerEntry]:
    """A reversal lands on the account of the entry it undoes; what is open belongs on the debtor's."""
    pairs = []
    for firm in standing.firms:
        stray = standing.balance_of(firm) + sum(e.amount for e in reversals if e.firm == firm)
        if firm != debtor and stray:
            pairs += [
                draft(standing, Kind.CARRIED, firm, -stray, f"Carried to {debtor} after a reversal"),
                draft(standing, Kind.CARRIED, debtor, stray, f"Carried from {firm} after a reversal"),
            ]
    return pairs


def _reset_clock(act: Action, before: Standing, after: Standing) -> None:
    if before.open and after.open and before.debtor == after.debtor:
        return
    drop([after.charge.key], PAY, now=act.now)
    if after.is_overdue(act.now):
        # Dated now, not at the old deadline, so that statements already issued stay true.
        lapse(act, after, act.now)
    elif after.open:
        act.impose(obligation(after.charge, after.debtor, after.due_at, act.now))


def _name(posted: LedgerEntry) -> str:
    moved = posted.kind in (Kind.PASSED_ON, Kind.TAKEN_OVER)
    kind = "move to the clearing member" if moved else posted.get_kind_display().lower()
    return f"the {text.money(abs(posted.amount))} {kind}"


def _left(standing: Standing) -> str:
    if not standing.open:
        return "Nothing is left to pay."
    return f"{standing.debtor} owes {text.money(standing.open)}, due {text.day(standing.due_on)}."
