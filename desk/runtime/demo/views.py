from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from desk.accounts.models import User
from desk.accounts.signing_in import start_session
from desk.core.http import TimedRequest
from desk.runtime.demo.cast import PERSONAS


def sign_in(request: TimedRequest, key: str) -> HttpResponse:
    if not settings.DESK_DEMO or key not in PERSONAS:
        raise Http404
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    persona = PERSONAS[key]
    user = User.objects.filter(email=persona.email, is_active=True).first()
    if user is None:
        messages.error(request, f"“{persona.name}” has been deactivated. An administrator can undo that.")
        return redirect("accounts:sign_in")
    start_session(request, user)
    wanted = request.POST.get("next", "")
    is_local = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, allowed_hosts=None)
    return redirect(wanted if is_local else "home")
