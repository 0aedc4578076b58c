from typing import Any

from django.core.management import BaseCommand

from desk.runtime import standalone


class Command(BaseCommand):
    help = "Run only a worker: timers, mail and loading."

    def handle(self, *args: Any, **options: Any) -> None:
        standalone.worker()
