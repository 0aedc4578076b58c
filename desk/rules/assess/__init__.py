"""The rules over JSON Lines: one object in, one object out. docs/formats.md gives the format."""

from desk.rules.assess.lines import run

__all__ = ["run"]
