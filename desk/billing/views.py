from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render

from desk.accounts.access import Request, allow
from desk.accounts.models import MEMBERS, REGULATION
from desk.billing.queries import entries_for, totals_by_firm
from desk.core.http import page_of


@allow(*MEMBERS, *REGULATION)
def ledger(request: Request) -> HttpResponse:
    entries = entries_for(request.user)
    firms = shown = totals_by_firm(entries)
    if firm := request.GET.get("firm", ""):
        shown = [total for total in firms if total.firm == firm]
        entries = entries.filter(firm__in=[total.firm for total in shown])
    context = {
        "page": page_of(request, entries),
        "firms": firms,
        "firm": firm,
        "several_firms": request.user.scope is None or len(request.user.scope) > 1,
        "total": sum((total.amount for total in shown), Decimal(0)),
    }
    return render(request, "billing/ledger.html", context)
