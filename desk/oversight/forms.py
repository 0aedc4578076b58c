from django import forms

from desk.core.forms import NoteField
from desk.oversight.kinds import KINDS
from desk.oversight.models import Finding


class FindingFilter(forms.Form):
    kind = forms.ChoiceField(required=False, choices=[("", "Any"), *KINDS.items()])
    firm = forms.CharField(required=False, max_length=32, label="Firm code")
    state = forms.ChoiceField(required=False, choices=[*Finding.State.choices, ("", "Any")])

    def clean_firm(self) -> str:
        return str(self.cleaned_data["firm"]).upper()


class DecisionForm(forms.Form):
    note = NoteField()
