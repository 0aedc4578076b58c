from django import forms

from desk.core import text
from desk.core.forms import DayField, NoteField
from desk.rules.options import CUSTOMER_ADJUSTMENT


class DayForm(forms.Form):
    on = DayField(label="In force on", required=False)


class ChoiceForm(forms.Form):
    switch = forms.ChoiceField(
        label="The 2022 Customer rule",
        choices=[("on", "On, from the date below"), ("off", "Off, for every date")],
        widget=forms.RadioSelect,
    )
    in_force_from = DayField(
        label="For trades from",
        required=False,
        help_text=f"A New York date. Exchange notices give {text.day(CUSTOMER_ADJUSTMENT.suggested_date)}.",
    )
    reason = NoteField(help_text="Goes on the record. The public does not see it.")

    def clean(self) -> None:
        typed = self.cleaned_data
        if typed.get("switch") == "off":
            typed["in_force_from"] = None
        elif typed.get("switch") and "in_force_from" not in self.errors and not typed["in_force_from"]:
            self.add_error("in_force_from", "Give the first day whose trades it applies to.")
