"""The queue page with many decided cases stored, beside the same page with none."""

from statistics import median

from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from desk.accounts.models import User
from desk.cases.decision import Decision
from desk.cases.models import Case, Review
from desk.cases.operations.filing import Statement, file
from desk.cases.operations.ruling import rule
from desk.cases.windows import Pick
from desk.deadlines.models import Obligation
from desk.market.models import Trade
from desk.notices.models import Delivery
from desk.rules.terms import Side
from desk.runtime.bench import fixtures
from desk.runtime.bench.timing import Figures, beside_floor, expect, timed
from desk.runtime.visitor import Visitor

VIEWS = 60


def measure(quick: bool) -> Figures:
    pending, stored = (100, 10_000) if quick else (1_000, 100_000)
    cast, now = fixtures.setting(), timezone.now()
    with transaction.atomic():
        for trade in fixtures.errors(["ALDR"] * (pending + 1), now):
            file([Pick(trade, Side.BUY)], Statement("Typed the wrong price."), by=cast.buyer, now=now)
        rule(Case.objects.earliest("pk"), Decision(), by=cast.official, now=now)
        # The worker would otherwise be busy with these during one measurement and not the other.
        Delivery.objects.update(status=Delivery.Status.SENT)
        Obligation.objects.update(state=Obligation.State.DROPPED)
    floor, floor_queries = _view(cast.official)
    _store_decided(stored - pending - 1)
    expect(Case.objects.count() == stored, "every case to be stored")
    seconds, queries = _view(cast.official)
    return beside_floor(
        seconds, floor, stored=stored, open=pending, queries=queries, floor_queries=floor_queries
    )


def _view(official: User) -> tuple[float, int]:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
    visitor, client, path = Visitor(official), Client(SERVER_NAME="127.0.0.1"), reverse("cases:queue")
    client.force_login(official)
    with CaptureQueriesContext(connection) as queries:
        client.get(path)
    made = len(queries)
    times = [
        timed(lambda: expect(b"ET-" in visitor.get(path).body, "cases in the queue")) for _ in range(VIEWS)
    ]
    return median(times[VIEWS // 3 :]), made


def _store_decided(copies: int) -> None:
    """Copies of the one decided case, each with a trade and a review of its own, back through the years."""
    review = Review.objects.get(state=Review.State.DECIDED)
    back = "n * interval '20 minutes'"
    _copy(Trade, review.trade_id, copies, trade_id="'H' || n", executed_at=f"executed_at - {back}")
    _copy(Case, review.case_id, copies, opened_at=f"opened_at - {back}")
    _copy(Review, review.pk, copies, case_id="1000000 + n", trade_id="1000000 + n")


def _copy(model: type[Trade | Case | Review], pk: int, copies: int, **changed: str) -> None:
    table, columns = model._meta.db_table, [field.attname for field in model._meta.concrete_fields]
    values = ", ".join({"id": "1000000 + n", **changed}.get(name, f'"{name}"') for name in columns)
    names = ", ".join(f'"{name}"' for name in columns)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({names}) SELECT {values} FROM {table}, generate_series(1, %s) n WHERE id = %s",
            [copies, pk],
        )
