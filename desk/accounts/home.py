from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from desk.accounts.models import Role, User


def home(request: HttpRequest) -> HttpResponse:
    """Send each role to the page it works from."""
    user = request.user
    if not isinstance(user, User):
        return redirect("accounts:sign_in")
    if user.role == Role.ADMINISTRATOR:
        return redirect("accounts:firms")
    return redirect("cases:trades" if user.is_member else "cases:queue")
