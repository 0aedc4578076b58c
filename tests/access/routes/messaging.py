from tests.access.table import MEMBERS, OFFICIALS, REGULATION, Route
from tests.messaging.support import HIGH, counts, exempt


def loaded(cast):
    counts({2: HIGH})
    return []


ROUTES = {
    "messaging:month": Route(MEMBERS | REGULATION, loaded),
    "messaging:exempt": Route(OFFICIALS),
    "messaging:withdraw": Route(OFFICIALS, lambda cast: [exempt(cast, 2, 3).pk]),
}
