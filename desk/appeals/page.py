"""Gathers what the appeal's page shows."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from desk.accounts.access import Request
from desk.accounts.models import Role
from desk.appeals import queries, verdict
from desk.appeals.forms import PRICES, DesigneeForm, VerdictForm
from desk.appeals.models import Appeal, Result
from desk.cases import wording
from desk.cases.chart import Band, chart
from desk.cases.models import Ground
from desk.cases.queries.visibility import timeline_of
from desk.core import text
from desk.core.errors import Refused
from desk.core.http import page_of
from desk.market.time_and_sales import prints_of

VERBS = {Result.SUSTAINED: "Sustain", Result.MODIFIED: "Modify", Result.OVERTURNED: "Overturn"}


def form_for(request: Request, appeal: Appeal) -> VerdictForm:
    waiting = list(queries.items_of(appeal).filter(result=Result.OPEN))
    return VerdictForm(request.POST if request.method == "POST" else None, waiting)


def status(appeal: Appeal) -> dict[str, Any]:
    return {
        "appeal": appeal,
        "case": appeal.ruling.case,
        "due_at": queries.with_deadlines([appeal])[0][1],
        "version": queries.version(appeal),
    }


def preview(appeal: Appeal, form: VerdictForm, now: datetime) -> dict[str, Any]:
    """What pressing the button would do, or why it would be refused."""
    result, items = form.typed.get("result"), form.chosen()
    if not result:
        return {"button": "Decide", "hint": "Choose a result to see what it will do."}
    try:
        for name in PRICES:
            if form.is_bound and name not in form.typed:
                raise Refused(str(form.errors[name][0]))
        # The reason is checked when the decision is made.
        lines = verdict.new_lines(items, result, replace(form.decision(), reason="…"))
    except Refused as refusal:
        return {"button": "Decide", "obstacle": refusal}
    left = len(form.waiting) - len(items)
    if lines:
        said = [f"{wording.outcome(lines)}."]
        if any(not line.changes_trade for line in lines):
            said.append("Time and sales reinstates the print that stands.")
        if any(line.changes_trade for line in lines):
            said.append("Time and sales is corrected.")
        said.append("No appeal fee is due.")
    else:
        said = [f"The ruling holds: {wording.outcome([item.line for item in items])}."]
        unless = ", if the rest is sustained too" if left else ""
        owed = verdict.fees_owed(appeal, items)
        said += [f"{firm} is charged {text.money(fee)}{unless}." for firm, fee in owed.items()]
    said.append("A Trading Alert goes out, and each party is told why. The decision is final.")
    until = appeal.ruling.appeal_until
    appealed = set(appeal.submissions.values_list("firm", flat=True))
    if until and now <= until and set(wording.by_firm(queries.trades_of(items))) - appealed:
        when = text.clock(until, appeal.ruling.case.venue)
        said.append(f"Another party has until {when} to appeal. Deciding now ends that for these trades.")
    if left:
        said.append(f"The appeal stays open for {text.count(left, 'more trade')}.")
    button = f"{VERBS[result]}: {wording.outcome(lines, brief=True)}" if lines else "Sustain the ruling"
    return {"button": button, "effects": said, "seen": verdict.digest(lines), "line": lines and lines[0]}


def context(request: Request, appeal: Appeal, form: VerdictForm) -> dict[str, Any]:
    user, case, items = request.user, appeal.ruling.case, list(queries.items_of(appeal))
    asked = [item for item in items if str(item.pk) == request.GET.get("trade")]
    line = (asked or form.waiting or items)[0].line
    trade = line.review.trade
    band = Band(line.reference_at, line.reference_price, line.low, line.high, line.price)
    disputed = [each for each in queries.trades_of(items) if each.instrument_id == trade.instrument_id]
    why_not = queries.why_not_decider(appeal, user)
    may_decide = appeal.is_open and not why_not
    return {
        **status(appeal),
        "submissions": appeal.submissions.select_related("sent_by"),
        "page": page_of(request, items),
        "decisions": list({(x.result, x.decided_at): x for x in items if x.decided_at}.values()),
        "line": line,
        "outcome": wording.outcome([line]),
        "ground": Ground(line.ground).label,
        "trade": trade,
        "places": trade.instrument.product.places,
        "band": band,
        "chart": chart(trade, disputed, band, request.now),
        "prints": prints_of(trade),
        "form": form,
        "may_decide": may_decide,
        "why_not": why_not,
        "deciders": queries.deciders(appeal),
        "preview": preview(appeal, form, request.now) if may_decide else None,
        "designee_form": DesigneeForm(never=appeal.ruling.official_id, current=appeal.designee_id)
        if appeal.is_open and user.role == Role.CRO
        else None,
        "events": timeline_of(case, user),
    }
