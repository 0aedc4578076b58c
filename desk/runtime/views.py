from django.conf import settings
from django.db import Error
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from desk.deadlines.queries import timers_running
from desk.runtime.metrics import Gauges


@require_safe
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    """200 only while the database answers and a timer sweep finished lately."""
    try:
        fault = "" if timers_running(timezone.now()) else "The timers have stopped."
    except Error:
        fault = "The database does not answer."
    return HttpResponse(f"{fault or 'ok'}\n", status=503 if fault else 200, content_type="text/plain")


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.DESK_METRICS_TOKEN:
        raise Http404
    if not constant_time_compare(
        request.headers.get("Authorization", ""), f"Bearer {settings.DESK_METRICS_TOKEN}"
    ):
        asking = {"WWW-Authenticate": "Bearer"}
        return HttpResponse(
            "Send the metrics token.\n", status=401, content_type="text/plain", headers=asking
        )
    try:
        return HttpResponse(generate_latest(Gauges(timezone.now())), content_type=CONTENT_TYPE_PLAIN_0_0_4)
    except Error:
        return HttpResponse("The database does not answer.\n", status=503, content_type="text/plain")
