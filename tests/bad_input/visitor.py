"""Sends requests as one user, and reads what the desk made of them."""

import traceback
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

import pytest
from django import forms
from django.contrib.messages import ERROR
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.http import QueryDict

from tests.bad_input.pages import Forms

URLENCODED = "application/x-www-form-urlencoded"


class File(NamedTuple):
    name: str
    content: bytes


def encoded(fields):
    return urlencode(fields, errors="surrogatepass")


def label(form_class):
    """`claims.AnswerForm`"""
    return f"{form_class.__module__.split('.')[1]}.{form_class.__name__}"


def _part(value):
    if not isinstance(value, File):
        return str(value).encode(errors="surrogatepass").decode(errors="replace")
    upload = SimpleUploadedFile("file", value.content)
    # Set past the property, which would tidy the name before the desk saw it.
    upload._name = value.name
    return upload


class Visitor:
    """Undoes each request, so that the next meets the same desk, and notes each kind of server error."""

    def __init__(self, client):
        self.client, self.faults, self.bound = client, {}, set()
        client.raise_request_exception = False

    def send(self, method, url, body="", content_type=URLENCODED, *, about="", follow=False, **options):
        """`body` is sent as it is, or is a form's fields."""
        cookies = self.client.cookies.output(header="", attrs=[], sep=";")
        with transaction.atomic():
            if isinstance(body, dict) and any(isinstance(value, File) for value in body.values()):
                response = self.client.post(url, {name: _part(value) for name, value in body.items()})
            else:
                body = encoded(body) if isinstance(body, dict) else body
                response = self.client.generic(method.upper(), url, body, content_type, **options)
            response.html = response.getvalue().decode(errors="replace")
            # A value that was stored may still break the page that shows it.
            onward = response.get("Location", "") if follow else ""
            last = self.client.get(onward) if onward.startswith("/") else response
            transaction.set_rollback(True)
        self.client.cookies.clear()
        self.client.cookies.load(cookies)
        if last.status_code == 500:
            cause = last.text[:80]
            if last.exc_info:
                frames = traceback.extract_tb(last.exc_info[2])
                ours = [f"{each.filename}:{each.lineno}" for each in frames if "/desk/" in each.filename]
                cause = f"{last.exc_info[0].__name__} {str(last.exc_info[1])[:80]} at {ours[-1:]}"
            self.faults.setdefault(cause, f"{method} {url[:90]} {about[:70]!a}")
        return response

    def send_plain(self, method, url, fields=""):
        """Sends what a user might. Returns what the desk said against it, and the posted forms' fields."""
        with forms_cleaned() as cleaned:
            response = self.send(method, url, fields)
        request = response.wsgi_request
        said = [f"{name}: {text}" for form in cleaned for name in form.errors for text in form.errors[name]]
        said += [str(message) for message in request._messages._queued_messages if message.level >= ERROR]
        if response.status_code >= 400:
            said.append(f"Status {response.status_code}")
        self.bound |= {label(type(form)) for form in cleaned}
        posted = [form.fields for form in cleaned if form.data is not request.GET]
        return said, [name for each in posted for name in each if not isinstance(each[name], forms.FileField)]

    def forms(self, url):
        response = self.send("get", url)
        return Forms(url, response.html).found if response.status_code == 200 else []


@contextmanager
def forms_cleaned():
    cleaned, full_clean = [], forms.BaseForm.full_clean

    def noting(form):
        if form.is_bound:
            cleaned.append(form)
        full_clean(form)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forms.BaseForm, "full_clean", noting)
        yield cleaned


@contextmanager
def names_read():
    """The query and form keys that a view asks for, whether or not its page shows them."""
    names = {}

    def noting(method):
        def read(self, key, *args, **kwargs):
            names[key] = None
            return method(self, key, *args, **kwargs)

        return read

    with pytest.MonkeyPatch.context() as patch:
        for name in ("__getitem__", "getlist"):
            patch.setattr(QueryDict, name, noting(getattr(QueryDict, name)))
        yield names
    names.pop("csrfmiddlewaretoken", None)
