"""Limits on guessing. Nothing that a stranger sends counts against a browser that has signed in before."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.http import HttpResponse
from django.urls import reverse

from desk.accounts.access import Request
from desk.accounts.models import User
from desk.audit.operations import entry, record
from desk.core.errors import Refused
from desk.core.http import TimedRequest
from desk.limits.counting import Limit, TooMany
from desk.limits.http import client_address

# Shorter than the eight minutes in which a futures error must be filed.
WINDOW = timedelta(minutes=5)
BY_ADDRESS = Limit("passwords from an address", 100, WINDOW)
BY_CLIENT = Limit("passwords for an account from one client", 10, WINDOW)
CODES = Limit("codes", 5, WINDOW)
CODES_A_DAY = Limit("codes in a day", 30, timedelta(days=1))
ON_THE_RECORD = Limit("failures on the record", 1, timedelta(hours=1))
DEVICE_KNOWN_FOR = timedelta(days=365)

Allowances = list[tuple[Limit, str]]


def remember_device(response: HttpResponse, user: User) -> HttpResponse:
    response.set_signed_cookie(
        _cookie(user.email),
        secrets.token_urlsafe(16),
        salt=_account(user.email),
        max_age=DEVICE_KNOWN_FOR,
        path=reverse("accounts:sign_in"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


@contextmanager
def password_guess(request: TimedRequest, email: str) -> Iterator[None]:
    """The block raises `Refused` for a wrong password. Raises `TooMany` without running it."""
    if client := _known_client(request, email):
        allowances = [(BY_CLIENT, client)]
    else:
        address = client_address(request)
        allowances = [(BY_ADDRESS, address), (BY_CLIENT, f"{address} {_account(email)}")]
    with _guess(request, email, "password", allowances):
        yield


def confirm_password(request: Request, password: str) -> None:
    with password_guess(request, request.user.email):
        if not request.user.check_password(password):
            raise Refused("That is not your current password.", field="current")


@contextmanager
def code_guess(request: TimedRequest, user: User) -> Iterator[None]:
    """Only the holder of the password gets this far, so unknown browsers can share one allowance."""
    client = _known_client(request, user.email) or f"factor {user.second_factor.pk}"
    with _guess(request, user.email, "code", [(CODES, client), (CODES_A_DAY, client)]):
        yield


@contextmanager
def _guess(request: TimedRequest, email: str, what: str, allowances: Allowances) -> Iterator[None]:
    spent: Allowances = []
    try:
        for limit, who in allowances:
            limit.spend(who, request.now)
            spent.append((limit, who))
        yield
    except Refused:
        _note(request, email, "user.sign_in_failed", f"A wrong {what}")
        raise
    except TooMany:
        # One person who keeps retrying must not use up the allowance of the whole office.
        _refund(spent)
        _note(request, email, "user.sign_in_throttled", f"Too many wrong {what}s")
        raise
    _refund(spent)


def _refund(spent: Allowances) -> None:
    for limit, who in spent:
        limit.refund(who)


def _note(request: TimedRequest, email: str, action: str, what: str) -> None:
    """The record is never purged, so it takes one entry of each kind an hour, and nothing that was typed."""
    user = User.objects.filter(email__iexact=email).first()
    about = user.key if user else "user:0"
    if ON_THE_RECORD.allows(f"{about} {what}", request.now):
        whose = user.email if user else "an email with no account"
        text = f"{what} for {whose}, from {client_address(request)}. Repeats within an hour are not listed."
        record(entry(action, about, text, by=None, at=request.now))


def _known_client(request: TimedRequest, email: str) -> str | None:
    if isinstance(request.user, User) and _account(request.user.email) == _account(email):
        return f"signed in {request.user.pk}"
    device = request.get_signed_cookie(_cookie(email), None, salt=_account(email), max_age=DEVICE_KNOWN_FOR)
    return f"device {device}" if device else None


def _account(email: str) -> str:
    # Upper case, as in the database's own comparison.
    return hashlib.sha256(email.upper().encode()).hexdigest()


def _cookie(email: str) -> str:
    """One for each account, since traders share machines."""
    return f"{settings.SESSION_COOKIE_NAME}_device_{_account(email)[:12]}"
