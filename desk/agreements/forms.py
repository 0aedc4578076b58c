from typing import Any

from django import forms

from desk.core.forms import NoteField, PriceField


class ProposalForm(forms.Form):
    change = forms.ChoiceField(
        label="What do you propose?",
        choices=[("adjust", "Adjust the price"), ("nullify", "Nullify the trade")],
        widget=forms.RadioSelect,
        initial="adjust",
    )
    price = PriceField(
        label="New price", eighths=False, required=False, help_text="In dollars, as quoted. Only to adjust."
    )
    message = NoteField(
        label="Message to the other side", max_length=1000, required=False, help_text="Name no firm."
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "price" in data:
            if data.get("change") == "adjust" and data["price"] is None:
                self.add_error("price", "Give the price that you propose.")
            elif data.get("change") == "nullify" and data["price"] is not None:
                self.add_error("price", "To nullify the trade, leave the price empty.")
        return data

    @property
    def is_confirmed(self) -> bool:
        """The tick carries the price that was asked about, so it does not hold for another."""
        return bool(self.data.get("confirmed") == str(self.cleaned_data["price"]))
