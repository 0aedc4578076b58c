from datetime import time
from decimal import Decimal

import pytest
from django.urls import reverse

from desk.audit.queries import timeline
from desk.core.errors import Refused
from desk.market import conditions, hooks, operations
from desk.market.models import Product
from desk.rules.futures import NoBustRange
from tests.support import tape
from tests.support.tape import T0, after

NOW = after(minutes=10)


def test_an_options_product_is_listed_and_edited_with_no_range(cast, client_for):
    client = client_for(cast.admin)
    terms = {"code": "idx", "name": "Index options", "tick": "0.01", "multiplier": "100"}
    page = client.post(reverse("market:add_product") + "?venue=options", terms, follow=True)
    assert "no-bust" not in page.text
    product = Product.objects.get(code="IDX")
    assert (product.venue, product.is_option, product.underlying, product.equity) == (
        "options",
        True,
        "IDX",
        False,
    )
    client.post(reverse("market:edit_product", args=[product.pk]), terms | {"closes_at": "16:15"})
    product.refresh_from_db()
    assert (product.venue, product.closes_at) == ("options", time(16, 15))
    with pytest.raises(Refused, match="no no-bust"):
        operations.vary_range(product, NoBustRange(Decimal(1)), T0, "Launch", by=cast.admin, now=T0)


def test_pages_name_the_series_and_use_new_york_time(cast, client_for):
    trade = tape.option_error()
    public = client_for(None).get(reverse("market:tape"), {"symbol": "xyz   260320C00050000"}).text
    assert "20 Mar 2026 50 call" in public
    assert "11:00:00.000 EST" in public
    url = reverse("market:product", args=[trade.instrument.product_id])
    assert "20 Mar 2026 50 call" in client_for(cast.auditor).get(url).text


def test_a_condition_is_ended_once_and_withdrawn_once(cast, monkeypatch):
    heard = []
    monkeypatch.setattr(hooks.conditions_changed, "_listeners", [lambda ids, now: heard.extend(ids)])
    halt, acting = tape.condition("halt", "XYZ", T0), {"by": cast.official, "now": NOW}
    for wrong in (after(seconds=-1), after(hours=1)):
        with pytest.raises(Refused):
            operations.end_condition(halt, wrong, **acting)
    assert list(conditions.in_force(NOW)) == [halt]
    operations.end_condition(halt, NOW, **acting)
    assert (list(conditions.in_force(NOW)), list(conditions.past(NOW))) == ([], [halt])
    with pytest.raises(Refused, match="already has an end"):
        operations.end_condition(halt, T0, **acting)
    with pytest.raises(Refused, match="reason"):
        operations.withdraw_condition(halt, " ", **acting)
    operations.withdraw_condition(halt, "Wrong symbol", **acting)
    with pytest.raises(Refused, match="already"):
        operations.withdraw_condition(halt, "Again", **acting)
    assert heard == [halt.pk, halt.pk]
    assert [e.action for e in conditions.recent_changes()] == ["condition.withdrawn", "condition.ended"]


def test_an_official_marks_a_quote_invalid_and_restores_it(cast):
    series, at = tape.option_error().instrument, after(minutes=-1)
    acting = {"by": cast.official, "now": NOW, "about": "case:7"}
    with pytest.raises(Refused, match="no quote"):
        operations.mark_quote_invalid(series, T0, 0, "bid", "Stale", **acting)
    mark = operations.mark_quote_invalid(series, at, 0, "both", "Stale", **acting)
    with pytest.raises(Refused, match="already"):
        operations.mark_quote_invalid(series, at, 0, "ask", "Stale", **acting)
    operations.restore_quote(mark, **acting)
    with pytest.raises(Refused, match="already"):
        operations.restore_quote(mark, **acting)
    assert [e.action for e in timeline(["case:7"], None)] == ["quote.invalidated", "quote.restored"]
    assert timeline(["case:7"], ["ALDR"]) == []
