"""Keeps firms' names out of text that the other side will read."""

import re
from collections.abc import Iterable

from desk.accounts.models import Firm
from desk.core.errors import Refused
from desk.market.models import Trade

# A firm's first word usually gives it away, but not when it is one that any ruling might use.
_ORDINARY = {
    *("market", "markets", "trade", "trading", "price", "first", "second", "option", "options"),
    *("futures", "exchange", "wheat", "grain", "spring", "order", "customer", "clearing"),
}


def refuse_names(words: str, trades: Iterable[Trade], *, field: str) -> None:
    if not words:
        return
    codes = {code for t in trades for p in t.parties for code in (p.firm, p.clearing_member) if code}
    giveaways = [re.escape(code) if len(code) < 4 else f"(?i:{re.escape(code)})" for code in codes]
    for name in Firm.objects.filter(code__in=codes).values_list("name", flat=True):
        giveaways.append(f"(?i:{re.escape(name)})")
        first = name.split()[0]
        if len(first) >= 4 and first.lower() not in _ORDINARY:
            giveaways.append(re.escape(first))
    if giveaways and (found := re.search(rf"(?<!\w)({'|'.join(giveaways)})(?!\w)", words)):
        raise Refused(
            f"Both sides will read this, and “{found[1]}” names one of them. Write “the buyer” or "
            "“the seller” instead.",
            field=field,
        )
