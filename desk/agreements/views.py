from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from desk.accounts.access import Request, allow
from desk.accounts.models import MEMBERS, REGULATION
from desk.agreements import eligibility, operations
from desk.agreements.forms import ProposalForm
from desk.agreements.notices import WARNING
from desk.agreements.queries import agreements_for, standings
from desk.audit.queries import timeline
from desk.cases.queries.own_trades import picked
from desk.core.forms import refusal_as_error
from desk.core.http import page_of, poll, refusal_as_message
from desk.rules.terms import Side

MOVES = {"accept": operations.accept, "decline": operations.decline, "withdraw": operations.withdraw}


@allow(*MEMBERS, *REGULATION)
@require_safe
def agreements(request: Request) -> HttpResponse:
    page = page_of(request, agreements_for(request.user))
    context = {"page": page, "rows": standings(page, request.user, request.now), "warning": WARNING}
    if request.htmx:
        return poll(request, "agreements/parts/list.html", context)
    return render(request, "agreements/list.html", context)


@allow(*MEMBERS, *REGULATION)
@require_safe
def agreement(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(agreements_for(request.user), pk=pk)
    (row,) = standings([found], request.user, request.now)
    context = {
        "agreement": found,
        "trade": found.trade,
        "row": row,
        "can_propose": row.pick and not row.is_live and not eligibility.trade_bar(found.trade, request.now),
        "events": timeline([found.key], request.user.scope),
        "warning": WARNING,
    }
    if request.htmx:
        return poll(request, "agreements/parts/agreement.html", context)
    return render(request, "agreements/agreement.html", context)


@allow(*MEMBERS)
@require_http_methods(["GET", "HEAD", "POST"])
def propose(request: Request, pk: int, side: str) -> HttpResponse:
    if not (picks := picked(request.user, [(pk, Side(side))] if side in list(Side) else [])):
        raise Http404
    pick, unlikely = picks[0], None
    form = ProposalForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        price, message = form.cleaned_data["price"], form.cleaned_data["message"]
        with refusal_as_error(form):
            try:
                return redirect(
                    operations.propose(
                        pick, price, message, confirmed=form.is_confirmed, by=request.user, now=request.now
                    )
                )
            except eligibility.UnlikelyPrice:
                unlikely = str(price)
                raise
    live = agreements_for(request.user).filter(trade=pick.trade, ended_at=None).first()
    if live and not form.is_bound:
        return redirect(live)
    context = {
        "pick": pick,
        "trade": pick.trade,
        "form": form,
        "live": live,
        "unlikely": unlikely,
        "bar": "" if form.is_bound else eligibility.bar(pick, request.now),
        "deadline": eligibility.deadline(pick.trade),
        "warning": WARNING,
    }
    return render(request, "agreements/propose.html", context)


@allow(*MEMBERS)
@require_POST
def move(request: Request, pk: int, name: str) -> HttpResponse:
    found = get_object_or_404(agreements_for(request.user), pk=pk)
    with refusal_as_message(request):
        MOVES[name](found, by=request.user, now=request.now)
    return redirect(found)
