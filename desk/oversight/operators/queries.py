"""A firm reads its own register, a clearing member those of the firms it clears, and regulation staff all."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import Q, QuerySet

from desk.accounts.models import Firm, User
from desk.market.models import Trade
from desk.market.models.tape import Party
from desk.oversight.operators.models import Operator
from desk.rules.conduct import operators as rule


def operators_for(user: User, words: str = "") -> QuerySet[Operator]:
    found = Operator.objects.select_related("firm").order_by("firm__code", "code")
    if user.scope is not None:
        found = found.filter(firm__code__in=user.scope)
    if words:
        found = found.filter(
            Q(code__icontains=words) | Q(name__icontains=words) | Q(firm__code__iexact=words)
        )
    return found


def entered_at(trade: Trade, party: Party) -> datetime:
    return party.order_at or trade.executed_at


class Registers:
    """What the registers say about the sides of some trades."""

    def __init__(self, trades: Collection[Trade]) -> None:
        parties = [party for trade in trades for party in trade.parties]
        firms = Firm.objects.filter(code__in={party.firm for party in parties})
        self._clearers = dict(firms.values_list("code", "clearing_member__code"))
        held = Operator.objects.filter(code__in={rule.canonical(party.operator) for party in parties})
        self._held = {(each.firm.code, each.code): each for each in held.select_related("firm")}

    def is_set_up(self, party: Party) -> bool:
        return party.firm in self._clearers

    def operator(self, party: Party) -> Operator | None:
        """A clearing member's own operators may enter orders for the firms that it clears."""
        code = rule.canonical(party.operator)
        clearer = party.clearing_member or self._clearers.get(party.firm) or ""
        return self._held.get((party.firm, code)) or self._held.get((clearer, code))

    def fault(self, trade: Trade, party: Party) -> rule.Fault | None:
        if not self.is_set_up(party):
            return None
        held = self.operator(party)
        return rule.fault(
            party.operator,
            entered_at(trade, party),
            registered=held is not None,
            deactivated_at=held.deactivated_at if held else None,
        )
