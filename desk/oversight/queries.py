"""Only regulation staff read findings."""

from django.db.models import QuerySet

from desk.core.db import id_in
from desk.market.models import Trade
from desk.oversight.models import Finding


def findings(*, kind: str = "", firm: str = "", state: str = "") -> QuerySet[Finding]:
    wanted = {name: value for name, value in {"kind": kind, "firm": firm, "state": state}.items() if value}
    return Finding.objects.filter(**wanted).order_by("-at", "-pk")


def trade_of(finding: Finding) -> Trade | None:
    return Trade.objects.get(pk=id_in(finding.subject)) if finding.subject.startswith("trade:") else None
