from typing import Any

from django.core.management import BaseCommand

from desk.runtime import standalone


class Command(BaseCommand):
    help = "Run only the clock that wakes the workers."

    def handle(self, *args: Any, **options: Any) -> None:
        standalone.beat()
