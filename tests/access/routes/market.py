from datetime import date

from desk.market.models import Closure, Product
from tests.access.table import ADMIN, OFFICIALS, PUBLIC, STAFF, Route
from tests.support import tape


def wheat(cast):
    return [Product.objects.get(code="MWE").pk]


def closure(cast):
    return [Closure.objects.create(venue="futures", day=date(2026, 3, 4), reason="Storm").pk]


def traded(cast):
    tape.fat_finger(buyer_clearing_member="NCLR", seller_clearing_member="SCLR")
    return []


def halt(cast):
    return [tape.condition("halt", "XYZ", tape.T0).pk]


def nullified(cast):
    return [tape.nullified_print(tape.T0, tape.T0, tape.T0).pk]


ROUTES = {
    "market:conditions": Route(STAFF),
    "market:end_condition": Route(OFFICIALS | ADMIN, halt),
    "market:withdraw_condition": Route(OFFICIALS | ADMIN, halt),
    "market:withdraw_print": Route(OFFICIALS | ADMIN, nullified),
    "market:tape": Route(PUBLIC, traded),
    "market:spikes": Route(PUBLIC),
    "market:products": Route(STAFF),
    "market:add_product": Route(OFFICIALS | ADMIN),
    "market:product": Route(STAFF, wheat),
    "market:edit_product": Route(OFFICIALS | ADMIN, wheat),
    "market:calendar": Route(STAFF),
    "market:remove_closure": Route(OFFICIALS | ADMIN, closure),
}
