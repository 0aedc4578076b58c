"""A case's FIX logs, for staff."""

from django.db.models import F

from desk.accounts.access import Request
from desk.cases.extensions import Panel
from desk.cases.models import Case
from desk.oversight.order_history.models import OrderLog


def on_case(request: Request, case: Case) -> Panel | None:
    if not request.user.is_regulation:
        return None
    logs = list(OrderLog.objects.filter(case=case).annotate(name=F("attachment__name")).order_by("pk"))
    return Panel("order_history/on_case.html", {"logs": logs}) if logs else None
