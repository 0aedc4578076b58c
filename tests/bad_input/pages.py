"""Reads the forms that a page offers, and fills them in as a user might."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin

BY_TYPE = {"email": "desk@alder.example", "date": "2026-03-03", "month": "2026-03", "time": "12:00"}
BY_TYPE |= {"number": "1", "password": "a long pass phrase 7", "url": "https://alder.example/"}
BY_TYPE |= {"tel": "612-555-0100"}
BY_NAME = {
    r"symbol|contract": "MWEZ6",
    r"(^|_)(at|about|from|until|times?)$": "2026-03-03 10:01:00",
    r"price|value|bid|ask|tick|range": "6.25",
    r"amount|quantity|loss|multiplier": "10",
    r"code": "ZED",
}


@dataclass
class Form:
    """`filled` is what would be sent; `names` also has the buttons and the boxes that were not ticked."""

    method: str
    action: str
    filled: dict = field(default_factory=dict)
    names: dict = field(default_factory=dict)
    files: list = field(default_factory=list)
    buttons: list = field(default_factory=list)


def plausible(name, kind):
    by_name = (value for pattern, value in BY_NAME.items() if re.search(pattern, name))
    return BY_TYPE.get(kind) or next(by_name, "Mistyped")


class Forms(HTMLParser):
    def __init__(self, url, html):
        super().__init__()
        self.url, self.found, self.form, self.select = url, [], None, None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.form = Form(attrs.get("method", "get").lower(), urljoin(self.url, attrs.get("action")))
            self.found.append(self.form)
        if not (form := self.form):
            return
        if other := attrs.get("hx-post") or attrs.get("formaction"):
            self.found.append(Form("post", urljoin(self.url, other), form.filled, form.names, form.files))
        name, kind, value = attrs.get("name"), attrs.get("type"), attrs.get("value")
        if tag == "option" and self.select:
            name, required = self.select
            if "selected" in attrs or name not in form.filled or (required and not form.filled[name]):
                form.filled[name] = value or ""
        elif not name or name == "csrfmiddlewaretoken":
            return
        elif tag == "button":
            form.buttons.append({name: value or ""})
            form.names[name] = None
        elif kind == "file":
            form.files.append(name)
        elif tag in ("input", "textarea", "select"):
            form.names[name] = None
            self.fill(tag, name, attrs)

    def fill(self, tag, name, attrs):
        kind, value, filled = attrs.get("type"), attrs.get("value"), self.form.filled
        if tag == "select":
            self.select = name, "required" in attrs
        elif kind in ("checkbox", "radio"):
            if "checked" in attrs or (name not in filled and (value or "required" in attrs)):
                filled[name] = "on" if value is None else value
        elif value or kind == "hidden":
            filled[name] = value or ""
        elif "required" in attrs or tag == "textarea" or "source" in name:
            filled[name] = plausible(name, kind)
        else:
            filled[name] = ""

    def handle_endtag(self, tag):
        if tag == "form":
            self.form = None
        elif tag == "select":
            self.select = None
