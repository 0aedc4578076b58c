from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from desk.core.forms import PriceField
from desk.core.http import TimedRequest
from desk.market import conditions
from desk.market.calendar import calendar_of
from desk.market.models import Condition
from desk.market.spikes import months_on
from desk.rules import spikes
from desk.rules.spikes.prices import differential_fault
from desk.rules.terms import Venue

_SHORT = forms.TextInput(attrs={"class": "short", "autocomplete": "off"})


class CashForm(forms.Form):
    final_value = PriceField(eighths=False, label="Final index value")
    last_mark = PriceField(eighths=False, label="Last settlement or trade price")
    position = forms.IntegerField(
        min_value=-(10**7), max_value=10**7, label="Contracts", help_text="Negative if short.", widget=_SHORT
    )


class TasForm(forms.Form):
    settlement = PriceField(eighths=False, label="Daily settlement")
    differential = forms.DecimalField(
        max_digits=12, decimal_places=9, help_text="Negative if below it.", widget=_SHORT
    )

    def __init__(self, data: Any, *, terms: spikes.Spec) -> None:
        super().__init__(data)
        self.terms = terms

    def clean(self) -> None:
        if fault := differential_fault(
            self.cleaned_data.get("differential", 0 * self.terms.tick), self.terms
        ):
            self.add_error("differential", fault)


@require_safe
def contract(request: TimedRequest) -> HttpResponse:
    calendar = calendar_of(Venue.FUTURES)
    day = spikes.trading_day(request.now, calendar)
    terms = spikes.spec(day)
    cash = CashForm(request.GET if "final_value" in request.GET else None)
    tas = TasForm(request.GET if "settlement" in request.GET else None, terms=terms)
    months = months_on(day, calendar)
    symbols = [terms.code, *(month.expiry.symbol for month in months)]
    context = {
        "terms": terms,
        "day": day,
        "prior_day": calendar.previous_open(day),
        "sessions": spikes.sessions(day, calendar),
        "current": spikes.session_at(request.now, calendar),
        "tas_session": spikes.tas_session(day, calendar),
        "halts": conditions.in_force(request.now).filter(kind=Condition.Kind.HALT, symbol__in=symbols),
        "months": months,
        "cash_form": cash,
        "cash": cash.is_valid() and spikes.cash_settlement(**cash.cleaned_data, terms=terms),
        "tas_form": tas,
        "tas": tas.is_valid() and spikes.tas_price(**tas.cleaned_data, terms=terms),
    }
    return render(request, "market/spikes.html", context)
