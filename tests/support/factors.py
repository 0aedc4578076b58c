"""An authenticator app, written from RFC 6238 so that it also checks the desk's arithmetic."""

import base64
import hmac
import re
import time


def code_for(key, steps_ahead=0):
    step = int(time.time()) // 30 + steps_ahead
    digest = hmac.digest(base64.b32decode(key.replace(" ", "")), step.to_bytes(8), "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"


def key_on(page):
    return re.search(r'id="key">([^<]+)', page.text)[1]


def codes_on(page):
    return re.search(r'id="codes">([^<]+)', page.text)[1].split()


def enrol_in_browser(page):
    page.get_by_label("Code", exact=True).fill(code_for(page.locator("#key").inner_text()))
    page.get_by_role("button", name="Turn on two-step sign-in").click()
    page.get_by_role("link", name="I have saved them").click()
