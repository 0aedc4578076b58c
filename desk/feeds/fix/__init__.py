"""Reads FIX logs. Needs no database."""

from desk.feeds.fix.rows import fix_rows
from desk.feeds.fix.wire import Message, looks_like_fix, messages, scrubbed

__all__ = ["Message", "fix_rows", "looks_like_fix", "messages", "scrubbed"]
