from celery import shared_task
from django.utils import timezone

from desk.notices.outbox import send_due


@shared_task
def send_mail() -> None:
    send_due(timezone.now())
