"""Dated figures with their citations: one TOML file for each edition of a rulebook."""

import tomllib
from decimal import Decimal
from importlib.resources import files
from typing import Any


def read_editions(rulebook: str) -> list[dict[str, Any]]:
    """Every edition in the folder named `rulebook`, oldest first, with decimals kept exact."""
    editions = [
        tomllib.loads(file.read_text(encoding="utf-8"), parse_float=Decimal)
        for file in (files(__name__) / rulebook).iterdir()
        if file.name.endswith(".toml")
    ]
    return sorted(editions, key=lambda edition: edition["effective"])
