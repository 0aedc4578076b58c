from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from desk.audit.models import Entry


@dataclass(frozen=True)
class Event:
    at: datetime
    action: str
    text: str
    actor: str = ""


def timeline(about: Collection[str], firms: Collection[str] | None) -> list[Event]:
    """What happened to these keys, oldest first: as staff read it (`firms=None`) or as those firms do."""
    entries = Entry.objects.filter(about__in=about).defer("data").order_by("at", "id")
    if firms is None:
        return [Event(e.at, e.action, e.text, e.actor.rsplit(" <", 1)[0]) for e in entries]
    return [Event(e.at, e.action, e.party_text) for e in entries.filter(shown_to__overlap=list(firms))]
