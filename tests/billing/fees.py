from decimal import Decimal

from desk.billing.models import LedgerEntry
from desk.billing.operations import Charge, charge
from tests.support.tape import T0


def fee(occurrence, firm="ALDR", clearing_member="NCLR"):
    return Charge(
        LedgerEntry.Kind.ERROR_FEE, occurrence, firm, clearing_member, Decimal(500), f"Order {occurrence}"
    )


def post(*fees, now=T0):
    return charge(fees, venue="futures", about="case:1", link="/cases/1/", by=None, now=now)
