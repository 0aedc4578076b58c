"""The rules over JSON Lines: one object in, one object out. docs/assess.md gives the format."""

from desk.rules.assess.lines import run

__all__ = ["run"]
