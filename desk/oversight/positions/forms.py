from django import forms

from desk.rules.times import FIRST_YEAR, LAST_YEAR


class DayForm(forms.Form):
    day = forms.DateField(required=False, label="Trading day", widget=forms.DateInput({"type": "date"}))

    def clean(self) -> None:
        if (day := self.cleaned_data.get("day")) and not FIRST_YEAR <= day.year <= LAST_YEAR:
            self.add_error("day", f"Choose a year from {FIRST_YEAR} to {LAST_YEAR}.")
