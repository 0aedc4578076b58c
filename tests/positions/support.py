from desk.oversight.models import Finding
from tests.feeds.support import load

HEADER = "firm,date,symbol,long,short,delta,assigned"


def hold(*rows):
    return load("positions", HEADER, *rows)


def found():
    return sorted(Finding.objects.filter(state="open").values_list("kind", "firm"))
