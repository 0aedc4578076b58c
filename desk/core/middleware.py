from collections.abc import Callable

from django.http import HttpResponseBadRequest, HttpResponseBase

from desk.core.http import TimedRequest
from desk.core.receipt import received_at

Handler = Callable[[TimedRequest], HttpResponseBase]


def stamp_receipt(get_response: Handler) -> Handler:
    """Fix the time of receipt before anything, such as a wait for a lock, can delay the request."""

    def middleware(request: TimedRequest) -> HttpResponseBase:
        request.now = received_at(request)
        return get_response(request)

    return middleware


def refuse_nul(get_response: Handler) -> Handler:
    """PostgreSQL cannot look up text that holds a NUL. Form fields and the API refuse one in their own way."""

    def middleware(request: TimedRequest) -> HttpResponseBase:
        address = request.path + request.META.get("QUERY_STRING", "").replace("%00", "\0")
        if "\0" in address and not request.path_info.startswith("/api/v1/"):
            advice = "This address holds a NUL character (%00). Remove it and try again."
            return HttpResponseBadRequest(advice, content_type="text/plain; charset=utf-8")
        return get_response(request)

    return middleware
