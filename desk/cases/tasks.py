from celery import shared_task
from django.utils import timezone

from desk.cases.operations.descriptions import match_waiting


@shared_task
def match_descriptions() -> None:
    match_waiting(timezone.now())
