from desk.market.models import Product
from tests.access.table import ADMIN, OFFICIALS, PUBLIC, REGULATION, STAFF, Route
from tests.settlements.support import approved, closing_market, proposed, row


def sheet(cast):
    closing_market()
    return [proposed().pk]


def line(cast):
    sheet(cast)
    return [row().line.pk]


def settled(cast):
    sheet(cast)
    approved(cast)
    return []


ROUTES = {
    "settlements:prices": Route(PUBLIC, settled),
    "settlements:download": Route(PUBLIC, settled),
    "settlements:review": Route(REGULATION, settled),
    "settlements:recompute": Route(OFFICIALS, method="post"),
    "settlements:approve": Route(OFFICIALS, sheet, "post"),
    "settlements:inputs": Route(OFFICIALS, sheet),
    "settlements:line": Route(REGULATION, line),
    "settlements:products": Route(STAFF),
    "settlements:terms": Route(OFFICIALS | ADMIN, lambda cast: [Product.objects.get(code="MWE").pk]),
}
