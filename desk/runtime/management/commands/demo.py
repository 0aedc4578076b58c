from typing import Any

from django.core.management import BaseCommand, call_command

from desk.runtime.launcher import launch


class Command(BaseCommand):
    help = "Run the whole desk on a simulated market, on loopback."

    def handle(self, *args: Any, **options: Any) -> None:
        launch(self.prepare)

    def prepare(self) -> list[str]:
        call_command("seed_demo")
        return ["This is the demo: open that address and pick a role to sign in."]
