"""Finding contracts by the words that the pages use for them."""

import re
from calendar import month_abbr
from decimal import Decimal

from django.db.models import Q, QuerySet

from desk.market.models import Instrument

MOST_WORDS = 10
MONTHS = {name.lower(): number for number, name in enumerate(month_abbr) if name}


def words_of(search: str) -> list[str]:
    """The words that narrow a search, so that a row copied from a page finds itself."""
    return [word for word in search.split() if word.lower() not in ("at", "×")][:MOST_WORDS]


def named(word: str) -> QuerySet[Instrument]:
    """Those with the word in their symbol, or in a name such as `XYZ 20 Mar 2026 52.5 call`."""
    word = word.lower()
    found = Q(symbol__contains=word.upper())
    if word in ("call", "put"):
        found |= Q(symbol__regex=rf"[0-9] ?{word[0].upper()}[0-9]+$")
    elif word in MONTHS:
        found |= Q(expires__month=MONTHS[word])
    elif re.fullmatch(r"20[0-9]{2}", word):
        found |= Q(expires__year=int(word))
    elif re.fullmatch(r"[0-9]{1,5}\.[0-9]{1,3}", word):
        # An OCC symbol ends in the strike, in thousandths.
        found |= Q(symbol__endswith=f"{int(Decimal(word) * 1000):08}")
    return Instrument.objects.filter(found)
