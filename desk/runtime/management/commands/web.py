from typing import Any

from django.core.management import BaseCommand

from desk.runtime import standalone


class Command(BaseCommand):
    help = "Run only the web server, on an external database."

    def handle(self, *args: Any, **options: Any) -> None:
        standalone.web()
