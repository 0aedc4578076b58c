from tests.access.table import ALDER, MEMBERS, OFFICIALS, REGULATION, Route
from tests.billing.fees import fee, post


def charge(cast):
    return [post(fee("A1"), fee("B1", "BRCH", "SCLR"))[0].pk]


def charged(cast):
    charge(cast)
    return []


def account(cast):
    charge(cast)
    return ["ALDR"]


ROUTES = {
    "billing:ledger": Route(MEMBERS | REGULATION, charged),
    "billing:charge": Route(ALDER | REGULATION, charge),
    "billing:payment": Route(OFFICIALS, charge, "post"),
    "billing:waiver": Route(OFFICIALS, charge, "post"),
    "billing:refund": Route(OFFICIALS, charge, "post"),
    "billing:reversal": Route(OFFICIALS, charge, "post"),
    "billing:statement": Route(ALDER | REGULATION, account),
    "billing:statement_csv": Route(ALDER | REGULATION, account),
}
