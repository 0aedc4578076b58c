"""Keeps logon secrets out of attachments."""

import re
from io import BytesIO

from desk.feeds.fix import looks_like_fix, scrubbed
from desk.feeds.fix.wire import SECRETS

# Rewriting a PDF, an archive or a picture would destroy it.
_DOCUMENTS = (b"%PDF", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff")
_TAGS = "|".join(map(str, sorted(SECRETS))).encode()
_MAY_BE_SECRET = re.compile(rb"(?:\x01|\| ?|\^A)(?:35=(?:[A53]|B[EF])\b|(?:%b)=)|(?i:passw|secret)" % _TAGS)


def holds_fix(content: bytes) -> bool:
    return not content.startswith(_DOCUMENTS) and looks_like_fix(content)


def without_secrets(content: bytes) -> bytes:
    """Only a log's messages are kept. A letter that quotes a few harmless ones keeps its words."""
    if not holds_fix(content):
        return content
    narrow = content.replace(b"\0", b"")
    is_log = 2 * narrow.count(b"8=FIX") > narrow.count(b"\n")
    if not is_log and not _MAY_BE_SECRET.search(narrow):
        return content
    return b"".join(scrubbed(BytesIO(content))) + b"\n"
