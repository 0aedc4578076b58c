from __future__ import annotations

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import TypeAlias

from django.core.files.uploadedfile import UploadedFile

from desk.core import text
from desk.core.errors import Refused
from desk.rules.claims import CENT

Uploads: TypeAlias = "Sequence[UploadedFile[bytes]]"
LARGEST = Decimal("999999999999.99")


def dollars(amount: Decimal, field: str, *, least: Decimal = CENT, most: Decimal = LARGEST) -> Decimal:
    if not amount.is_finite() or not least <= amount <= most:
        raise Refused(f"Give an amount from {text.money(least)} to {text.money(most)}.", field=field)
    if amount != amount.quantize(CENT):
        raise Refused("Give the amount in dollars and whole cents.", field=field)
    return abs(amount).quantize(CENT)


def given(words: str, field: str, request: str) -> str:
    if not words.strip():
        raise Refused(request, field=field)
    return words.strip()


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
