from types import SimpleNamespace

import pytest

from desk.accounts import hooks


@pytest.fixture
def mail(monkeypatch):
    """The private mail that accounts hands over, oldest first."""
    sent = []

    def keep(user, subject, body, link, now):
        sent.append(SimpleNamespace(to=user.email, subject=subject, body=body, link=link))

    monkeypatch.setattr(hooks.private_mail, "_listeners", [*hooks.private_mail._listeners, keep])
    return sent
