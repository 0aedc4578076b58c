from celery import shared_task
from django.utils import timezone

from desk.core.db import singleton
from desk.oversight import backlog


@shared_task
def check_trades() -> None:
    with singleton("oversight") as held:
        while held and backlog.work(timezone.now()):
            pass
