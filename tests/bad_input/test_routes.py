"""Bad values in the address, the query, the forms and the JSON of every route in the access table."""

import json
import re
import traceback
from contextlib import contextmanager
from functools import cache
from urllib.parse import urlencode, urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.http import QueryDict
from django.test import Client
from django.urls import reverse

from tests.access.test_routes import TABLE
from tests.bad_input import values
from tests.bad_input.pages import Form, Forms
from tests.support.api import api_for
from tests.support.tape import after

ROLES = ("official", "buyer", "seller", "admin", "cro")
FILES = (("a\x00.csv", b"\x00\xff"), ("é" * 300 + ".xlsx", b"PK\x03\x04"), ("..", b"a"), ("a.gz", b""))
URLENCODED = "application/x-www-form-urlencoded"


def encoded(fields):
    return urlencode(fields, errors="surrogatepass")


class Visitor:
    """Undoes each request, so that the next meets the same desk, and notes each kind of server error."""

    def __init__(self, client):
        self.client, self.faults = client, {}
        client.raise_request_exception = False

    def send(self, method, url, body="", content_type=URLENCODED, *, about="", files=None, **options):
        cookies = self.client.cookies.output(header="", attrs=[], sep=";")
        with transaction.atomic():
            if files:
                response = self.client.post(url, files)
            else:
                response = self.client.generic(method.upper(), url, body, content_type, **options)
            response.html = response.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        self.client.cookies.clear()
        self.client.cookies.load(cookies)
        if response.status_code == 500:
            cause = response.html[:80]
            if response.exc_info:
                frames = traceback.extract_tb(response.exc_info[2])
                ours = [f"{each.filename}:{each.lineno}" for each in frames if "/desk/" in each.filename]
                cause = f"{response.exc_info[0].__name__} {str(response.exc_info[1])[:80]} at {ours[-1:]}"
            self.faults.setdefault(cause, f"{method} {url[:90]} {about[:70]!a}")
        return response

    def forms(self, url):
        response = self.send("get", url)
        return Forms(url, response.html).found if response.status_code == 200 else []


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


def forms_for(visitor, route, url):
    """A route that only takes a POST has its form on the page it returns to, or on one above it."""
    pages = [url]
    if route.method == "post":
        above = [url[: slash.end()] for slash in re.finditer("/", url[:-1])][:0:-1]
        back = visitor.send("post", url).get("Location", "")
        pages = [back] * back.startswith("/") + above
    for page in pages:
        found = [f for f in visitor.forms(page) if f.method == "post" and urlsplit(f.action).path == url]
        if found:
            return list({tuple(form.names): form for form in found}.values())
    return [Form("post", url)] if route.method == "post" else []


def try_form(visitor, form, seed):
    with names_read() as read:
        visitor.send("post", form.action, encoded(form.filled))
    for name in form.names or read:
        for turn, value in enumerate(values.for_field(name, seed)):
            buttons = [{}, *form.buttons]
            fields = form.filled | buttons[turn % len(buttons)] | {name: value}
            visitor.send("post", form.action, encoded(fields), about=f"{name}={value}")
    for name in form.files:
        for filename, content in FILES:
            upload = SimpleUploadedFile("file", content)
            upload._name = filename
            visitor.send("post", form.action, files=form.filled | {name: upload}, about=filename)


def try_query(visitor, route, url, seed):
    filled = {}
    if route.method == "get":
        for form in visitor.forms(url):
            if form.method == "get" and urlsplit(form.action).path == url:
                filled |= form.filled
    with names_read() as read:
        visitor.send(route.method, f"{url}?{encoded(filled or {'unknown': 1})}")
    for name in read:
        for value in values.for_field(name, seed):
            visitor.send(route.method, f"{url}?{encoded(filled | {name: value})}", about=f"{name}={value}")


def try_address(visitor, route, url, args):
    for arg in args:
        for value in ("9" * 30, "9" * 5000, "a%00b"):
            visitor.send(route.method, url.replace(f"/{arg}", f"/{value}", 1))


def bodies(schema, good, shared, seed):
    """`good` with one part, at any depth of its schema, replaced by something bad."""
    while "$ref" in schema or "anyOf" in schema:
        schema = shared[schema["$ref"].split("/")[-1]] if "$ref" in schema else schema["anyOf"][0]
    yield from (*values.for_field(seed, ""), values.SURROGATE, *values.some(values.WRONG_TYPES, seed, 2))
    if "items" in schema:
        yield from ([bad] for bad in bodies(schema["items"], good[0] if good else None, shared, seed))
    good = good if isinstance(good, dict) else {}
    for name, part in ({key: {} for key in good} | schema.get("properties", {})).items():
        yield from (good | {name: bad} for bad in bodies(part, good.get(name), shared, seed + name))


@cache
def openapi():
    return Client().get(reverse("api:openapi-json")).json()


def try_api(visitor, route, url, good):
    document = openapi()
    path = next(path for path in document["paths"] if re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), url))
    operation = document["paths"][path][route.method]

    def send(url, body=None, **options):
        body = body or json.dumps(good)
        return visitor.send(route.method, url, body, "application/json", **options)

    assert send(url).status_code == 200
    for parameter in operation["parameters"]:
        for value in values.for_field(parameter["name"], url):
            if parameter["in"] == "query":
                send(f"{url}?{encoded({parameter['name']: value})}")
            elif parameter["in"] == "header" and value.isascii():
                send(url, headers={parameter["name"]: value})
    if "requestBody" in operation:
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        for body in bodies(schema, good, document["components"]["schemas"], url):
            send(url, json.dumps(body), about=json.dumps(body)[-70:])
        for raw in (values.DEEP, b"\xff", "{", '{"rows": [1e999999]}', "9" * 5000, "[" * 900 + "]" * 900):
            assert send(url, raw).status_code in (400, 422)


@pytest.mark.parametrize("name", sorted(name for name in TABLE if TABLE[name].allowed))
def test_no_bad_value_gives_a_server_error(name, cast, client_for, clock):
    clock(after(minutes=5))
    route = TABLE[name]
    args = route.args(cast)
    url = reverse(name, args=args)
    roles = [who for who in ROLES if who in route.allowed] or sorted(route.allowed)
    if "public" in route.allowed:
        roles = ["public"]
    if route.api or not args:
        roles = roles[:1]
    good, faults, tried = route.body(cast), {}, set()
    for turn, who in enumerate(roles[:3]):
        visitor = Visitor((api_for if route.api else client_for)(getattr(cast, who, None)))
        if route.api:
            try_api(visitor, route, url, good)
        else:
            for form in forms_for(visitor, route, url):
                if (fields := tuple(form.names)) not in tried:
                    tried.add(fields)
                    try_form(visitor, form, name)
        if not turn:
            try_address(visitor, route, url, args)
            if not route.api:
                try_query(visitor, route, url, name)
        if not route.api and who != "public":
            assert visitor.client.session["_auth_user_id"], "Signed out, so the values reached no view."
        faults |= visitor.faults
    assert not faults, "\n".join(f"{cause} <- {request}" for cause, request in faults.items())


@pytest.mark.parametrize("address", ["/fees/statements/a%00b/", "/cases/?q=a%00b"])
def test_a_nul_in_an_address_is_named(address, client):
    response = client.get(address)
    assert (response.status_code, b"NUL character" in response.content) == (400, True)
