from celery import shared_task
from django.utils import timezone

from desk.cases.operations.descriptions import match_waiting
from desk.cases.operations.filing import reconsider_after_nullification


@shared_task
def match_descriptions() -> None:
    match_waiting(timezone.now())
    reconsider_after_nullification(timezone.now())
