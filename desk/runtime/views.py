from django.db import Error
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from desk.deadlines.queries import timers_running


@require_safe
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    """200 only while the database answers and a timer sweep finished lately."""
    try:
        fault = "" if timers_running(timezone.now()) else "The timers have stopped."
    except Error:
        fault = "The database does not answer."
    return HttpResponse(f"{fault or 'ok'}\n", status=503 if fault else 200, content_type="text/plain")
