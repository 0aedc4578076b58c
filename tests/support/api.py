"""A client of the HTTP API."""

from django.test import Client
from django.utils import timezone

from desk.api import operations, queries


class ApiClient(Client):
    def post(self, path, data=None, key=None, **options):
        headers = {"Idempotency-Key": key} if key else None
        return super().post(path, data, content_type="application/json", headers=headers, **options)


def api_for(user, *scopes, **terms):
    """Sends a new token of the user's, with these scopes or all that the role may hold."""
    headers = {}
    if user is not None:
        scopes = scopes or queries.scopes_for(user)
        secret = operations.issue("Tests", scopes, by=user, now=timezone.now(), **terms)
        headers["Authorization"] = f"Bearer {secret}"
    return ApiClient(enforce_csrf_checks=True, headers=headers)
