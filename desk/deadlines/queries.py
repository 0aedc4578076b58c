from datetime import datetime

from django.conf import settings

from desk.deadlines.models import Heartbeat


def timers_running(now: datetime) -> bool:
    return Heartbeat.objects.filter(swept_at__gte=now - settings.DESK_TIMERS_STALE).exists()
