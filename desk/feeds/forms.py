from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms

from desk.feeds.kinds import KINDS

MOST_MB = 20
USUAL_ZONES = ("America/Chicago", "America/New_York", "UTC")


@cache
def _zones() -> list[Any]:
    others = sorted(name for name in available_timezones() if "/" in name and name not in USUAL_ZONES)
    return [
        ("", "None: every time has an offset"),
        *((name, name) for name in USUAL_ZONES),
        ("Other zones", [(name, name) for name in others]),
    ]


class UploadForm(forms.Form):
    kind = forms.ChoiceField(
        label="The file holds",
        choices=[(name, kind.title) for name, kind in KINDS.items()],
        initial="trades",
        widget=forms.RadioSelect,
    )
    file = forms.FileField(
        help_text=f"CSV in UTF-8, up to {MOST_MB} MB. The load command takes a file of any size.",
        error_messages={"required": "Choose a file.", "empty": "The file is empty."},
    )
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=_zones,
        required=False,
        help_text="Used only for times written with no offset.",
    )

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > MOST_MB * 2**20:
            raise forms.ValidationError(f"The file is over {MOST_MB} MB. Split it, or use the load command.")
        return file
