"""Claims made through the real operations. Alder is at fault, and Birch claims."""

from datetime import timedelta
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from desk.claims import operations, queries
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, fat_finger

HOUR = timedelta(hours=1)


def adjusted(cast, at=T0, **decision):
    """The case in which Birch's sale of 10 at 6.55 became 6.30: a guide of $12,500."""
    case = case_of(filed(cast, fat_finger(at)))
    ruled(cast, case, **decision)
    return case


def claimed(cast, case=None, amount="12500", *, by=None, now=None, **form):
    case, by = case or adjusted(cast), by or cast.seller
    now = now or case.opened_at + HOUR
    basis = queries.claimable(by, case, now, ineligible_too=True)[0]
    form = {"loss": "Bought back the hedge.", "mitigation": "Closed it within a minute.", **form}
    return operations.file_claim(case, basis.id, amount=Decimal(amount), by=by, now=now, **form)


def forwarded(cast, claim=None, now=None):
    claim = claim or claimed(cast)
    return operations.forward(claim, by=cast.official, now=now or claim.filed_at + HOUR)


def answered(cast, admitted="7500", claim=None, *, by=None, now=None):
    claim = claim or forwarded(cast)
    now, reason = now or claim.forwarded_at + HOUR, "The hedge was closed late."
    return operations.answer(claim, admitted=Decimal(admitted), reason=reason, by=by or cast.buyer, now=now)


def paper(name="agreement.pdf"):
    return SimpleUploadedFile(name, b"Signed by both.")
