"""Claims for the page tests. Alder erred, so Birch claims against it."""

from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from desk.claims import operations, queries
from tests.support import tape
from tests.support.cases import case_of, filed, ruled


def ruled_case(cast, at=tape.T0):
    case = case_of(filed(cast, tape.fat_finger(at)))
    ruled(cast, case)
    return case


def offer_url(cast, case):
    (offer,) = queries.claimable(cast.seller, case, case.opened_at)
    return f"/cases/{case.pk}/claim/{offer.id}/"


def claimed(cast, *, forwarded=False):
    case, now = ruled_case(cast), tape.after(minutes=3)
    claim = operations.file_claim(
        case,
        queries.claimable(cast.seller, case, now)[0].id,
        amount=Decimal(9000),
        loss="Unwound a hedge.",
        mitigation="Sold at once.",
        uploads=[SimpleUploadedFile("fills.csv", b"hedge")],
        by=cast.seller,
        now=now,
    )
    return operations.forward(claim, by=cast.official, now=now) if forwarded else claim
