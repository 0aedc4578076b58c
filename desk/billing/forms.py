from typing import Any
from uuid import uuid4

from django import forms

from desk.billing.queries import payers_of
from desk.billing.standing import Standing
from desk.core import text
from desk.core.forms import MoneyField, NoteField

SHOWN = "The firm and its clearing member will read this."


class ChargeForm(forms.Form):
    def __init__(self, standing: Standing, data: Any = None, *, name: str) -> None:
        initial = {"amount": standing.open, "paid_by": standing.debtor, "token": uuid4().hex}
        super().__init__(data, initial=initial, auto_id=f"{name}_%s")
        self.offer(standing)

    def offer(self, standing: Standing) -> None:
        """Fill in the choices that depend on the charge."""


class PaymentForm(ChargeForm):
    token = forms.SlugField(max_length=40, widget=forms.HiddenInput)
    amount = MoneyField(label="Amount received")
    paid_by = forms.ChoiceField()
    reference = forms.CharField(max_length=120, required=False, label="Reference (optional)", help_text=SHOWN)

    def offer(self, standing: Standing) -> None:
        self.fields["paid_by"] = forms.ChoiceField(choices=[(c, c) for c in payers_of(standing.charge)])


class WaiverForm(ChargeForm):
    token = forms.SlugField(max_length=40, widget=forms.HiddenInput)
    amount = MoneyField(label="Amount to waive")
    reason = NoteField(label="Reason for the waiver", help_text=SHOWN)


class RefundForm(ChargeForm):
    token = forms.SlugField(max_length=40, widget=forms.HiddenInput)
    amount = MoneyField(label="Amount refunded")
    paid_to = forms.ChoiceField()
    reference = forms.CharField(max_length=120, required=False, label="Reference (optional)", help_text=SHOWN)

    def offer(self, standing: Standing) -> None:
        # Those already repaid stay in the list, so that a form sent twice is still recognised.
        payers = sorted({entry.paid_by for entry in standing.entries if entry.paid_by})
        self.fields["paid_to"] = forms.ChoiceField(choices=[(payer, payer) for payer in payers])
        if standing.refund_due:
            payer, held = min(standing.held.items())
            self.initial.update(paid_to=payer, amount=min(held, standing.refund_due))


class ReversalForm(ChargeForm):
    wrong = forms.ChoiceField()
    reason = NoteField(label="Reason for the reversal", help_text=SHOWN)

    def offer(self, standing: Standing) -> None:
        lines = {
            str(entry.pk): f"Line {line}: {entry.get_kind_display()}, {text.money(entry.amount)}"
            for line, entry in enumerate(standing.entries, 1)
            if entry in standing.reversible
        }
        self.fields["wrong"] = forms.ChoiceField(
            label="Entry to reverse",
            choices=[("", "Choose an entry"), *lines.items()],
            error_messages={"invalid_choice": "That entry has already been reversed."},
        )
