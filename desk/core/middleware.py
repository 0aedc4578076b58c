from collections.abc import Callable

from django.http import HttpResponseBase
from django.utils import timezone

from desk.core.http import TimedRequest

Handler = Callable[[TimedRequest], HttpResponseBase]


def stamp_receipt(get_response: Handler) -> Handler:
    """Fix the time of receipt before anything, such as a wait for a lock, can delay the request."""

    def middleware(request: TimedRequest) -> HttpResponseBase:
        request.now = timezone.now()
        return get_response(request)

    return middleware
