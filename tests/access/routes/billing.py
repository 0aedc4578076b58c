from tests.access.table import MEMBERS, REGULATION, Route
from tests.billing.fees import fee, post


def charged(cast):
    post(fee("A1"), fee("B1", "BRCH", "SCLR"))
    return []


ROUTES = {"billing:ledger": Route(MEMBERS | REGULATION, charged)}
