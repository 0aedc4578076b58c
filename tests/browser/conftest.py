"""Playwright on the system's Chromium. A script error or a policy violation on any page fails its test."""

import os
import shutil
import threading
from pathlib import Path

import pytest
from django.core.signals import request_finished, request_started
from django.db import connections
from django.dispatch import receiver
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import eventually

CHROMIUM_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
PATIENCE_MS = 30_000


@pytest.fixture(scope="package")
def browser():
    """Closed with this package: Playwright keeps an event loop running, which later tests must not see."""
    names = [os.environ["DESK_CHROMIUM"]] if os.environ.get("DESK_CHROMIUM") else CHROMIUM_NAMES
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("Chromium was not found. Install it, or set DESK_CHROMIUM to its path.")
    expect.set_options(timeout=PATIENCE_MS)
    with pytest.MonkeyPatch.context() as patch:
        # Django takes that loop for async code, and would refuse the test's own queries.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=program)
            yield chromium
            chromium.close()
            # For the same reason, these tests had a connection of their own.
            connections.close_all()


@pytest.fixture
def new_page(browser):
    """`new_page(base_url, width, **context_options)` opens a page with cookies of its own."""
    contexts, faults = [], []

    def on_console(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def open_page(base_url=None, width=1360, **options):
        context = browser.new_context(base_url=base_url, viewport={"width": width, "height": 900}, **options)
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda failure: faults.append(str(failure.error)))
        context.on("console", on_console)
        return context.new_page()

    def close_all():
        while contexts:
            contexts.pop().close()

    open_page.close_all = close_all
    yield open_page
    close_all()
    assert not faults, "The browser reported:\n" + "\n".join(faults)


@pytest.fixture
def page(request, new_page):
    """A page with nobody signed in. If the test uses `live_server`, a path alone is enough for `goto`."""
    if "live_server" in request.fixturenames:
        return request.getfixturevalue("open_as")(None)
    return new_page()


@pytest.fixture
def open_as(new_page, live_server, transactional_db, settings):
    """`open_as(user)` gives a blank page signed in to the live server: follow with `page.goto("/path/")`."""
    settings.DESK_URL = live_server.url

    def open_page(user, width=1360, **options):
        page = new_page(live_server.url, width, **options)
        if user:
            client = Client()
            client.force_login(user)
            name = settings.SESSION_COOKIE_NAME
            cookie = {"name": name, "value": client.cookies[name].value, "url": live_server.url}
            page.context.add_cookies([cookie])
        return page

    yield open_page
    # A page that is still polling would deadlock with the emptying of the database.
    new_page.close_all()
    eventually(lambda: not requests_in_flight, "the live server to finish its requests")


requests_in_flight = set()


@receiver(request_started)
def _note_request(**_):
    if threading.current_thread() is not threading.main_thread():
        requests_in_flight.add(threading.get_ident())


@receiver(request_finished)
def _forget_request(**_):
    requests_in_flight.discard(threading.get_ident())


@pytest.fixture
def shot():
    """`shot(page, name)` saves the whole page as NAME.png, when DESK_SHOTS names a folder."""

    def save(page, name):
        if folder := os.environ.get("DESK_SHOTS"):
            page.screenshot(path=Path(folder) / f"{name}.png", full_page=True, caret="initial")

    return save
