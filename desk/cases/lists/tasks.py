from celery import shared_task
from django.utils import timezone

from desk.cases.lists.operations import match_waiting
from desk.core.db import singleton


@shared_task
def match_lists() -> None:
    with singleton("lists") as held:
        if held:
            match_waiting(timezone.now())
