"""How long a firm has to file for a trade."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Q

from desk.cases.models import Call
from desk.market.models import Party, Trade
from desk.rules import futures as policy
from desk.rules.terms import Side, Window


@dataclass(frozen=True)
class Pick:
    """One side of a trade. In a URL or a form it is written as `412b` or `412s`."""

    trade: Trade
    side: Side

    def __str__(self) -> str:
        return f"{self.trade.pk}{self.side.value[0]}"

    @property
    def party(self) -> Party:
        return self.trade.party(self.side)

    @property
    def summary(self) -> str:
        return f"{'Bought' if self.side is Side.BUY else 'Sold'} {self.trade.summary}"


class Windows:
    """The filing windows of some picks, with the calls that their firms have made."""

    def __init__(self, picks: Sequence[Pick]) -> None:
        self._calls: list[tuple[Call, Collection[int]]] = []
        if picks:
            calls = Call.objects.filter(
                firm__in={pick.party.firm for pick in picks},
                called_at__gte=min(pick.trade.executed_at for pick in picks),
            ).annotate(named=ArrayAgg("trades", filter=Q(trades__isnull=False), default=[]))
            self._calls = [(call, set(call.named)) for call in calls.order_by("called_at")]

    def calls(self, pick: Pick) -> list[Call]:
        """The calls about this trade, earliest first."""
        trade = pick.trade
        latest = trade.executed_at + policy.policy_at(trade.executed_at).call_window
        return [
            call
            for call, named in self._calls
            if call.firm == pick.party.firm
            and call.called_at >= trade.executed_at
            and (trade.pk in named if named else call.called_at <= latest)
        ]

    def call(self, pick: Pick) -> Call | None:
        return next(iter(self.calls(pick)), None)

    def of(self, pick: Pick, form_at: datetime) -> Window:
        call = self.call(pick)
        return policy.window(pick.trade.executed_at, form_at, call.called_at if call else None)
