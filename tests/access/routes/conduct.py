from tests.access.table import ALDER, MEMBERS, REGULATION, Route
from tests.conduct.support import FILL, MARKET_DAY, ORDER, attached, log_of, registered


def listed(cast):
    registered(cast)
    return []


def order_log(cast):
    return [attached(cast, log_of(ORDER, FILL, MARKET_DAY)).order_logs.get().pk]


ROUTES = {
    "operators:register": Route(MEMBERS | REGULATION, listed),
    "operators:new": Route(MEMBERS),
    "operators:operator": Route(ALDER | REGULATION, lambda cast: [registered(cast).pk]),
    "order_history:log": Route(REGULATION, order_log),
}
