"""Filing over HTTP with many clients at once, beside a signed-in view that inserts one row."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from django.urls import reverse
from django.utils import timezone

from desk.cases.models import Case
from desk.runtime.bench import fixtures
from desk.runtime.bench.timing import Figures, beside_floor, expect, percentile, timed
from desk.runtime.visitor import Visitor

CLIENTS = 20
ROUNDS = 5


def measure(quick: bool) -> Figures:
    """Every filing is for a trade of its own, so each opens a case, publishes an alert and queues its mail."""
    each = 2 if quick else 20
    fixtures.setting()
    traders = [fixtures.trader(f"F{n:03}") for n in range(CLIENTS)]
    visitors = [Visitor(trader) for trader in traders]
    codes = [trader.firm_codes[0] for trader in traders]
    trades = fixtures.errors(codes * each * (ROUNDS + 1), timezone.now())
    own = [[f"{trade.pk}b" for trade in trades if trade.buyer == code] for code in codes]
    times: dict[str, list[float]] = {"/floor/": [], reverse("cases:file"): []}
    with ThreadPoolExecutor(CLIENTS) as clients:
        # The two take turns, so that both meet the mail that the worker is sending. The first round warms up.
        for turn in range(ROUNDS + 1):
            picks = [keys[turn * each : (turn + 1) * each] for keys in own]
            for path, taken in times.items():
                results = list(clients.map(partial(_send, path), visitors, picks))
                taken.extend(seconds for result in results for seconds in result if turn)
    expect(Case.objects.filter(status=Case.Status.OPEN).count() == len(trades), "a case for each filing")
    floor, filing = (percentile(taken, 0.95) for taken in times.values())
    return beside_floor(filing, floor, clients=CLIENTS, filings=CLIENTS * each * ROUNDS)


def _send(path: str, visitor: Visitor, picks: Sequence[str]) -> list[float]:
    def send(pick: str) -> None:
        answer = visitor.post(path, {"pick": pick, "reason": "Typed the wrong price."})
        expect(answer.status == 204 or answer.location.startswith("/filings/"), "a receipt")

    return [timed(partial(send, pick)) for pick in picks]
