"""The desk's routes and the filing benchmark's floor. Only a scratch desk serves these."""

from django.http import HttpResponse
from django.urls import include, path

from desk.accounts.access import Request, allow
from desk.accounts.models import MEMBERS
from desk.audit.models import Entry


@allow(*MEMBERS)
def floor(request: Request) -> HttpResponse:
    Entry.objects.create(
        at=request.now, actor_id=request.user.pk, action="floor", text=request.POST["reason"]
    )
    return HttpResponse(status=204)


urlpatterns = [path("", include("config.urls")), path("floor/", floor)]
