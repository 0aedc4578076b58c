from desk.market.operations.closures import add_closure, remove_closure
from desk.market.operations.conditions import end_condition, withdraw_condition, withdraw_print
from desk.market.operations.products import Terms, edit_product, list_product, list_shipped_products
from desk.market.operations.quotes import mark_quote_invalid, restore_quote
from desk.market.operations.ranges import vary_range

__all__ = [
    "Terms",
    "add_closure",
    "edit_product",
    "end_condition",
    "list_product",
    "list_shipped_products",
    "mark_quote_invalid",
    "remove_closure",
    "restore_quote",
    "vary_range",
    "withdraw_condition",
    "withdraw_print",
]
