from celery import shared_task
from django.utils import timezone

from desk.core.db import singleton
from desk.feeds.uploads.operations import discard_abandoned, load_next


@shared_task
def load_uploads() -> None:
    with singleton("uploads") as held:
        if held:
            discard_abandoned(timezone.now())
            while load_next(timezone.now()):
                pass
