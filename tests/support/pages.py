"""Reading a page for what it must not say."""

import re

# CSRF tokens, signed links and digests are random, so now and then one spells a firm's code.
_RANDOM = re.compile(r"[A-Za-z0-9_-]{27,}")


def spoken(page):
    """The page without its random strings."""
    return _RANDOM.sub(lambda found: found[0] if _is_words(found[0]) else "", page)


def _is_words(text):
    return all(len(part) < 12 for part in re.split("[-_]", text))
