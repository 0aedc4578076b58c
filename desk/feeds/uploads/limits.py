"""Limits on the size of what a browser sends."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from desk.accounts.access import View

MB = 2**20
MOST_MB = 50
_OTHER_FIELDS = 2**16


def at_most(most_mb: int, advice: str) -> Callable[[View], View]:
    """Refuse a larger request unread. The CSRF check reads the body, so it is moved to after this one."""

    def decorate(view: View) -> View:
        protected = csrf_protect(view)

        @wraps(view)
        def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            length = request.META.get("CONTENT_LENGTH") or ""
            if str(length).isdecimal() and int(length) > most_mb * MB + _OTHER_FIELDS:
                context = {"most_mb": most_mb, "advice": advice}
                return render(request, "feeds/too_large.html", context, status=413)
            return protected(request, *args, **kwargs)

        return csrf_exempt(limited)

    return decorate


class SizedFileField(forms.FileField):
    default_error_messages = {"required": "Choose a file.", "empty": "The file is empty."}

    def __init__(self, *, most_mb: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.most_mb = self.widget.attrs["data-most-mb"] = most_mb

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.size > self.most_mb * MB:
            raise forms.ValidationError(f"The file is over {self.most_mb} MB.")
