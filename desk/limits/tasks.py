from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from desk.limits.counting import forget_old


@shared_task
def tidy() -> None:
    forget_old(timezone.now())
    SessionStore.clear_expired()
