import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.db import transaction

from desk.core.errors import Refused

log = logging.getLogger(__name__)


@contextmanager
def turn() -> Iterator[None]:
    """One simulated act, whole or not at all.

    A visitor can deactivate a simulated user or change a product. The desk then refuses the act, and the
    rest of the demo goes on.
    """
    try:
        with transaction.atomic():
            yield
    except (Refused, PermissionDenied) as refusal:
        log.warning("The desk refused a step of the demo: %s", refusal)
