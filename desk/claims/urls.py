from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from desk.accounts.access import Request, allow
from desk.accounts.models import MEMBERS, REGULATION
from desk.claims.queries import claims_for


@allow(*MEMBERS, *REGULATION)
def claim(request: Request, pk: int) -> HttpResponse:
    return redirect(get_object_or_404(claims_for(request.user), pk=pk).case)


app_name = "claims"
urlpatterns = [path("claims/<int:pk>/", claim, name="claim")]
