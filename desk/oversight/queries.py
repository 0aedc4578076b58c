"""Only regulation staff read findings."""

from collections.abc import Iterator
from urllib.parse import urlencode

from django.db.models import Q, QuerySet
from django.urls import reverse

from desk.cases.models import Case
from desk.core import text
from desk.core.db import id_in
from desk.market.models import Trade
from desk.oversight.messaging.models import DailyCount
from desk.oversight.messaging.queries import Month
from desk.oversight.models import Finding
from desk.oversight.order_history.models import OrderLog


def findings(*, kind: str = "", firm: str = "", state: str = "") -> QuerySet[Finding]:
    wanted = {name: value for name, value in {"kind": kind, "firm": firm, "state": state}.items() if value}
    return Finding.objects.filter(**wanted).order_by("-at", "-pk")


def trade_of(finding: Finding) -> Trade | None:
    return Trade.objects.get(pk=id_in(finding.subject)) if finding.subject.startswith("trade:") else None


def links(finding: Finding) -> Iterator[tuple[str, str]]:
    """The words and address of each page that an official may want before deciding."""
    sort, _, name = finding.subject.partition(":")
    if sort in ("trade", "case"):
        about = Q(reviews__trade=name) if sort == "trade" else Q(pk=name)
        for case in Case.objects.filter(about).distinct().order_by("pk"):
            yield f"Case {case.reference}", case.get_absolute_url()
    if sort == "case":
        digest = finding.occurrence.partition("/")[0]
        for log in OrderLog.objects.filter(case=int(name), attachment__sha256=digest)[:1]:
            yield "The orders in the log", log.get_absolute_url()
    elif sort == "positions":
        yield "That day’s positions", f"{reverse('positions:day')}?day={name}"
    elif sort == "dailycount":
        month = Month.of(DailyCount.objects.get(pk=name))
        yield f"Messaging of {month.firm} in {month.first_day:%B %Y}", month.url
    if finding.kind == "operator_id":
        yield (
            f"Operator IDs of {finding.firm}",
            f"{reverse('operators:register')}?{urlencode({'q': finding.firm})}",
        )
    if finding.firm and (others := findings(firm=finding.firm).exclude(pk=finding.pk).count()):
        chosen = urlencode({"firm": finding.firm, "state": ""})
        yield (
            f"{text.count(others, 'other finding')} for {finding.firm}",
            f"{reverse('oversight:list')}?{chosen}",
        )
