from celery import shared_task
from django.utils import timezone

from desk.events.operations.ruling import run_ordered


@shared_task
def rule_on_events() -> None:
    run_ordered(timezone.now)
