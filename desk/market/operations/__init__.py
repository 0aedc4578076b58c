from desk.market.operations.closures import add_closure, remove_closure
from desk.market.operations.products import Terms, edit_product, list_product, list_shipped_products
from desk.market.operations.ranges import vary_range

__all__ = [
    "Terms",
    "add_closure",
    "edit_product",
    "list_product",
    "list_shipped_products",
    "remove_closure",
    "vary_range",
]
