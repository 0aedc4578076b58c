from tests.access.table import REGULATION, Route
from tests.oversight.support import finding


def listed(cast):
    finding()
    return []


ROUTES = {
    "oversight:list": Route(REGULATION, listed),
    "oversight:finding": Route(REGULATION, lambda cast: [finding().pk]),
}
