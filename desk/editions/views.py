from datetime import date, timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from desk.accounts.access import Request, allow, require
from desk.accounts.models import STAFF
from desk.audit.queries import timeline
from desk.core.forms import refusal_as_error
from desk.core.http import TimedRequest
from desk.editions import provisions, queries
from desk.editions.forms import ChoiceForm, DayForm
from desk.editions.operations import CHOOSERS, choose_customer_rule
from desk.editions.what_if import WHAT_IF
from desk.limits.counting import Limit, TooMany
from desk.limits.http import spend_by_address, too_many
from desk.rules import futures
from desk.rules.calendar import Calendar
from desk.rules.terms import Venue

# The calculator asks again at each pause in typing.
CALCULATIONS = Limit("calculations", 300, timedelta(minutes=1))


@require_safe
@vary_on_headers("HX-Request")
def rules(request: TimedRequest) -> HttpResponse:
    if "price" in request.GET:
        try:
            spend_by_address(CALCULATIONS, request)
        except TooMany as refusal:
            return too_many(_show_rules(request, str(refusal)), refusal)
    return _show_rules(request)


def _show_rules(request: TimedRequest, refusal: str = "") -> HttpResponse:
    venue = Venue.OPTIONS if request.GET.get("venue") == Venue.OPTIONS else Venue.FUTURES
    asked = DayForm(request.GET)
    chosen = asked.cleaned_data["on"] if asked.is_valid() else None
    day = chosen or Calendar(venue).local_date(request.now)
    answer = {"mistakes": [refusal]} if refusal else _answer(request, venue, day)
    context = {"venue": venue.value, "day": day, "chosen": chosen, **answer}
    if request.htmx:
        return render(request, "editions/answer.html", context)
    context |= {
        "venues": [each.value for each in Venue],
        "day_errors": asked.errors.get("on"),
        "day_form": DayForm(initial={"on": day}),
        # Unbound, because mistakes are listed with the answer, which is all that htmx replaces.
        "form": WHAT_IF[venue](initial=request.GET.dict()),
        "is_staff": getattr(request.user, "role", None) in STAFF,
        **_in_force(venue, day),
    }
    return render(request, "editions/rules.html", context)


def _answer(request: TimedRequest, venue: Venue, day: date) -> dict[str, Any]:
    if "price" not in request.GET:
        return {}
    form = WHAT_IF[venue](request.GET)
    if form.is_valid():
        at = form.executed_at(day, request.now)
        return {"proposal": form.propose(at), "executed_at": at, "typed": form.cleaned_data}
    missing = [field for field in form if form.has_error(field.name, "required")]
    mistakes = [
        f"{field.label}: {field.errors[0]}" for field in form if field.errors and field not in missing
    ]
    return {"missing": [field.label for field in missing], "mistakes": [*mistakes, *form.non_field_errors()]}


def _in_force(venue: Venue, day: date) -> dict[str, Any]:
    if venue is Venue.FUTURES:
        policy = futures.policy(day)
        return {"book": policy, "provisions": provisions.of_futures(policy), "ranges": queries.ranges_on(day)}
    book = queries.options_rulebook(day)
    return {"book": book, "provisions": provisions.of_options(book)}


@allow(*STAFF)
def editions(request: Request) -> HttpResponse:
    if request.method == "POST":
        require(request.user, *CHOOSERS)
    since = queries.customers_adjusted_from()
    initial = {"switch": "on" if since else "off", "in_force_from": since}
    form = ChoiceForm(request.POST or None, initial=initial)
    if form.is_valid():
        with refusal_as_error(form):
            typed = form.cleaned_data
            done = choose_customer_rule(
                typed["in_force_from"], typed["reason"], by=request.user, now=request.now
            )
            messages.success(request, done)
            return redirect("editions:editions")
    context = {
        "venue": Venue.OPTIONS,
        "since": since,
        "pending": len(queries.pending_customer_trades()),
        "events": timeline([queries.EDITIONS], None),
        "form": form,
        "may_edit": request.user.role in CHOOSERS,
    }
    return render(request, "editions/editions.html", context)
