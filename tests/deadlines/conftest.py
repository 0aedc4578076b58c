from types import SimpleNamespace

import pytest

from desk.deadlines.kinds import KINDS, Kind
from desk.deadlines.models import Obligation
from desk.deadlines.operations import impose


@pytest.fixture
def timers(db, monkeypatch):
    """`timers.owe(due_at)` starts a clock whose handlers note each call in `timers.calls`."""
    calls = []

    def kind(name="test", **handlers):
        noting = {
            "expire": lambda obligation, now: calls.append(("expire", obligation.about)),
            "remind": lambda obligation, now: calls.append(("remind", obligation.about)),
        }
        monkeypatch.setitem(KINDS, name, Kind(name, **noting | handlers))

    def owe(due_at, remind_at=None, about="thing:1", **fields):
        fields = {"kind": "test", "title": "Send the form", "link": "/", "venue": "futures"} | fields
        impose(Obligation(about=about, due_at=due_at, remind_at=remind_at, **fields))
        return Obligation.objects.latest("pk")

    kind()
    return SimpleNamespace(calls=calls, kind=kind, owe=owe)
