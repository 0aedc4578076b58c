"""Role checks for views and operations. Which rows a user sees is decided in each app's `queries`."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django_htmx.http import HttpResponseClientRedirect

from desk.accounts.models import Role, User
from desk.core.http import TimedRequest

View = Callable[..., HttpResponseBase]


class Request(TimedRequest):
    """A request that `allow` has let in."""

    user: User


def require(user: User, *roles: Role) -> None:
    if not user.is_active or user.role not in roles:
        raise PermissionDenied


def allow(*roles: Role) -> Callable[[View], View]:
    """Let only these roles reach a view. Anyone not signed in is sent to sign in."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return _to_sign_in(request)
            require(request.user, *roles)
            response = view(request, *args, **kwargs)
            add_never_cache_headers(response)
            return response

        return guarded

    return decorate


def _to_sign_in(request: Request) -> HttpResponseBase:
    """Come back afterwards to the page that the user was on, which a form's own address may not be."""
    if request.htmx:
        return HttpResponseClientRedirect(redirect_to_login(request.htmx.current_url_abs_path or "/").url)
    came_from = request.headers.get("Referer", "")
    if request.method == "POST" and came_from.startswith(origin := request.build_absolute_uri("/")):
        return redirect_to_login("/" + came_from.removeprefix(origin))
    return redirect_to_login(request.get_full_path())
