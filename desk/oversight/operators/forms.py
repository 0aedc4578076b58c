from dataclasses import fields
from typing import Any

from django import forms

from desk.accounts.models import Firm, User
from desk.core.forms import NoteField
from desk.oversight.operators.models import Operator
from desk.oversight.operators.operations import Contacts

CONTACTS = [field.name for field in fields(Contacts)]


class ContactsForm(forms.Form):
    name = forms.CharField(
        max_length=120, help_text="For an automated system, give its head operator’s details."
    )
    title = forms.CharField(label="Title or position", max_length=120)
    address = forms.CharField(max_length=300)
    telephone = forms.CharField(max_length=40, widget=forms.TextInput(attrs={"type": "tel"}))
    email = forms.EmailField(max_length=254)

    @property
    def contacts(self) -> Contacts:
        return Contacts(**{name: self.cleaned_data[name] for name in CONTACTS})


class NewOperatorForm(ContactsForm):
    firm = forms.ModelChoiceField(Firm.objects.none(), empty_label=None)
    code = forms.CharField(
        label="Operator ID",
        max_length=64,
        help_text="As your orders carry it in FIX tag 50. It cannot be changed later.",
        widget=forms.TextInput(attrs={"class": "short", "autofocus": True, "autocapitalize": "characters"}),
    )
    kind = forms.ChoiceField(label="Issued to", choices=Operator.Kind.choices)
    field_order = ["firm", "code", "kind"]

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data, initial={"firm": user.firm_id})
        field = self.fields["firm"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = Firm.objects.filter(code__in=user.firm_codes)
        if len(user.firm_codes) == 1:
            del self.fields["firm"]


class DeactivateForm(forms.Form):
    reason = NoteField(rows=2, max_length=1000)
