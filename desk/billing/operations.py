from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.conf import settings
from django.db import transaction

from desk.accounts.models import User
from desk.audit.operations import entry, record
from desk.billing.models import LedgerEntry
from desk.core import text
from desk.market.operations.common import take_turn
from desk.rules.terms import Venue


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
    return posted


def not_yet_posted(charges: Sequence[Charge]) -> list[Charge]:
    unique = {new.occurrence: new for new in reversed(charges)}
    for posted in LedgerEntry.objects.filter(occurrence__in=unique).values_list("occurrence", flat=True):
        del unique[posted]
    return list(reversed(unique.values()))
