from desk.audit.models import Entry
from desk.feeds.operations import ABOUT


def recent_loads(most: int = 15) -> list[Entry]:
    return list(Entry.objects.filter(about=ABOUT, action="tape.loaded").order_by("-id")[:most])
