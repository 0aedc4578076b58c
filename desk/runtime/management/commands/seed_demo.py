import random
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.utils import timezone

from desk.runtime.demo.simulator import seed


class Command(BaseCommand):
    help = "Give the demo its history if it has none, and something to try. `demo` runs this at each start."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DESK_DEMO:
            raise CommandError("This is a real desk, so it takes no simulated data. Add --demo.")
        seed(timezone.now(), random.Random())
