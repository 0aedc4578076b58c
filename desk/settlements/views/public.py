from typing import Any

from django.db.models import Max
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from desk.core.http import TimedRequest
from desk.core.spreadsheets import csv_response
from desk.market.models import Settlement
from desk.rules.terms import Venue
from desk.settlements import queries
from desk.settlements.views.days import chosen


def _days(request: TimedRequest) -> dict[str, Any]:
    prices = Settlement.objects.filter(instrument__product__venue=Venue.FUTURES, day__lte=request.now.date())
    return chosen(request, prices.aggregate(last=Max("day"))["last"])


@require_safe
def prices(request: TimedRequest) -> HttpResponse:
    days = _days(request)
    found = {"prices": queries.published(days["day"]), "leads": queries.named_leads(days["day"])}
    return render(request, "settlements/prices.html", days | found)


@require_safe
def download(request: TimedRequest) -> StreamingHttpResponse:
    day = _days(request)["day"]
    rows = [
        (
            each.instrument.symbol,
            day,
            each.price.normalize(),
            None if each.change is None else each.change.normalize(),
            each.note,
        )
        for each in queries.published(day)
    ]
    return csv_response(f"settlements-{day}.csv", ("symbol", "day", "price", "change", "note"), rows)
