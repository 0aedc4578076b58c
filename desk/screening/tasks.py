from celery import shared_task
from django.utils import timezone

from desk.core.db import singleton
from desk.screening import backlog, operations


@shared_task
def screen() -> None:
    with singleton("screening") as held:
        while held and operations.screen(timezone.now()) == backlog.BATCH:
            pass
