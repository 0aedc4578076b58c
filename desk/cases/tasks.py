from celery import shared_task
from django.utils import timezone

from desk.cases.operations.descriptions import match_waiting
from desk.cases.operations.filing import reconsider_after_nullification
from desk.core.db import singleton


@shared_task
def match_descriptions() -> None:
    with singleton("match descriptions") as held:
        if held:
            match_waiting(timezone.now())
            reconsider_after_nullification(timezone.now())
