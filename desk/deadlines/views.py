from django.http import HttpResponse
from django.views.decorators.http import require_safe

from desk.accounts.access import Request, allow
from desk.accounts.models import Role
from desk.core.http import poll


@allow(*Role)
@require_safe
def status(request: Request) -> HttpResponse:
    return poll(request, "notices/status.html", {})
