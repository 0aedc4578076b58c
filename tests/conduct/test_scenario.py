import random

from desk.market.operations import list_shipped_products
from desk.oversight import backlog
from desk.oversight.models import Finding
from desk.runtime.demo import cast
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios import conduct, futures_history
from tests.support.tape import T0, after


def test_the_simulated_tape_raises_only_the_staged_findings(db):
    list_shipped_products(by=None, now=after(days=-60))
    cast.set_up(after(days=-60))
    market = Market(after(days=19), random.Random(1))
    futures_history.adjusted(market, after(days=-1))
    conduct.breaches(market, T0)
    while backlog.work(after(hours=1)):
        pass
    kinds = sorted(Finding.objects.values_list("kind", flat=True))
    spikes = ["spikes_hours", "spikes_limits", "spikes_month", "spikes_tick", "tas_hours", "tas_range"]
    assert kinds == ["audit_trail", "halt", "operator_id", "self_trade", *spikes]
