from desk.market.operations import list_shipped_products
from desk.oversight import backlog
from desk.oversight.models import Finding
from desk.oversight.operations import raise_findings
from desk.rules.terms import Step
from tests.feeds.support import NOW, load
from tests.support.tape import T0

HEADER = "trade_id,symbol,executed_at,price,quantity,buyer,seller,kind,differential,spread_id"


def row(name, clock, price, *, symbol="SPKH6", kind="", differential="", spread=""):
    """A trade on 3 March 2026, at a Chicago time."""
    return f"{name},{symbol},2026-03-03T{clock}-06:00,{price},10,ALDR,BRCH,{kind},{differential},{spread}"


def load_trades(*rows):
    list_shipped_products(by=None, now=T0)
    return load("trades", HEADER, *rows)


def checked(now=NOW):
    """Empty the queue, and return the trade and kind of each open finding. These tapes have no operator IDs."""
    while backlog.work(now):
        pass
    return sorted(
        (f.summary.split()[1], f.kind)
        for f in Finding.objects.filter(state="open").exclude(kind="operator_id")
    )


def unsaved(occurrence="one", firm="ALDR"):
    return Finding(
        kind="halt",
        occurrence=occurrence,
        firm=firm,
        subject="firm:1",
        at=T0,
        summary="An order was entered during a halt.",
        rule="Rule 83.12",
        steps=[Step("Rule 83.12", "Trading was halted.")],
    )


def finding(**fields):
    return raise_findings([unsaved(**fields)], NOW)[0]
