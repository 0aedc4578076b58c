"""Where the packages that understand a file's contents join in."""

from collections.abc import Callable

from desk.action import Action
from desk.attachments.models import Attachment
from desk.core.hooks import Hook

# Each is given a file's bytes before they are kept, and returns them without secrets.
SCRUBBERS: list[Callable[[bytes], bytes]] = []
# Called inside the transaction that keeps a file.
attached: Hook[[Action, Attachment]] = Hook()
