"""Signing in and out, and passwords."""

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from desk.accounts import operations, queries
from desk.accounts.access import Request, allow
from desk.accounts.forms import ChangePasswordForm, ForgottenForm, NewPasswordForm, SignInForm
from desk.accounts.models import Role, User
from desk.core.forms import refusal_as_error
from desk.core.http import TimedRequest


def start_session(request: TimedRequest, user: User) -> None:
    operations.note_sign_in(user, request.now)
    auth.login(request, user)


@never_cache
def sign_in(request: TimedRequest) -> HttpResponse:
    wanted = request.POST.get("next") or request.GET.get("next", "")
    if not (wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, allowed_hosts=None)):
        wanted = ""
    form = SignInForm(request, request.POST or None)
    if form.is_valid():
        start_session(request, form.get_user())
        return redirect(wanted or "home")
    if settings.DESK_DEMO:
        # The role cards come first, and focus would scroll past them.
        form.fields["username"].widget.attrs.pop("autofocus")
    elif request.user.is_authenticated and not form.is_bound:
        return redirect(wanted or "home")
    return render(request, "accounts/sign_in.html", {"form": form, "next": wanted})


@require_POST
def sign_out(request: TimedRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("accounts:sign_in")


def forgotten_password(request: TimedRequest) -> HttpResponse:
    form = ForgottenForm(request.POST or None)
    if form.is_valid():
        operations.request_reset(form.cleaned_data["email"], request.now)
        messages.success(
            request,
            "If that address has an account, a link is on its way. "
            "If you have asked before, use the link you were sent then.",
        )
        return redirect("accounts:sign_in")
    return render(request, "accounts/forgotten_password.html", {"form": form})


@never_cache
def set_password(request: TimedRequest, token: str) -> HttpResponse:
    holder = queries.link_holder(token, request.now)
    if holder is None:
        return render(request, "accounts/dead_link.html", status=410)
    form = NewPasswordForm(request.POST or None)
    if form.is_valid():
        with refusal_as_error(form):
            start_session(request, operations.set_password(token, form.cleaned_data["password"], request.now))
            messages.success(request, "Your password is set and you are signed in.")
            return redirect("home")
    return render(request, "accounts/set_password.html", {"form": form, "holder": holder})


@allow(*Role)
def change_password(request: Request) -> HttpResponse:
    form = ChangePasswordForm(request.POST or None)
    if form.is_valid():
        with refusal_as_error(form):
            current, password = form.cleaned_data["current"], form.cleaned_data["password"]
            request.user = operations.change_password(current, password, by=request.user, now=request.now)
            auth.update_session_auth_hash(request, request.user)
            messages.success(request, "Your password is changed. Your other browsers are signed out.")
            return redirect("home")
    context = {"title": "Change password", "form": form, "submit": "Change password"}
    return render(request, "parts/form_page.html", context)
