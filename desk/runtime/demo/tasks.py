import random

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from desk.runtime.demo import simulator


@shared_task
def tick() -> None:
    if settings.DESK_DEMO:
        simulator.tick(timezone.now(), random.Random())
