"""What nobody should type, and somebody will."""

import os
import random
import re
from itertools import cycle, product

DEEP = "[" * 50_000 + "]" * 50_000
TEXT = ("a\x00b", "é" * 300, "x" * 70_000, "a\r\nb", "\u202e<'\"{%s\\😀", "", " ", DEEP[49_000:51_000])
NUMBERS = ("NaN", "Infinity", "1e999999", "9" * 30, "9" * 5000, "-1", "0", "²", "999999999.999999999")
NUMBERS += ("0.000000001", str(2**31), f"{'9' * 30}b")
DATES = ("0001-01-01", "9999-12-31", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00")
DATES += ("0001-01", "9999-12", "9999", "2099-12-31", "2000-01-01 00:00", "2099-12-31 23:59")
# A lone surrogate cannot be written in UTF-8: a form sends its three bytes anyway, and JSON its escape.
SURROGATE = "a\ud800"
EVERY = (*TEXT, *NUMBERS, *DATES, SURROGATE)
WRONG_TYPES = (None, True, -1, 1.5, 10**30, float("nan"), float("inf"), [], {}, [[]], [None], {"a": {}})
ALL = os.environ.get("BAD_INPUT") == "all"


def some(values, seed, count=1):
    """A seeded few. With BAD_INPUT=all, every one: that takes several minutes."""
    if ALL:
        return list(values)
    return random.Random(seed).sample(values, count)


def for_field(name, seed):
    """A NUL, some text, and whichever of a date or a number the name suggests."""
    if ALL:
        return list(EVERY)
    if re.search(r"day|date|month|since|start|end|time|from|until|(^|_)(at|on|to)$", name):
        return [TEXT[0], *some(DATES, seed + name, 2), *some((*TEXT[1:], *NUMBERS), seed + name)]
    return [TEXT[0], *some((*TEXT[1:], SURROGATE), seed + name), *some(NUMBERS, seed + name)]


def with_buttons(values, buttons):
    """Each value with the next button in turn, or with none. With BAD_INPUT=all, with every one."""
    buttons = [{}, *buttons]
    return list(product(values, buttons) if ALL else zip(values, cycle(buttons), strict=False))
