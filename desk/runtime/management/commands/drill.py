import os
import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.runtime.drill import safeguards
from desk.runtime.home import SOURCE


class Command(BaseCommand):
    help = "Break a scratch desk while it is in use, and check that nothing was lost or doubled."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        safeguards.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        command = [sys.executable, "-m", "desk.runtime.drill"]
        if options["quick"]:
            command.append("--quick")
        if options["without"]:
            command.append(f"--without={options['without']}")
        os.chdir(SOURCE)
        # It takes this process's place, so a signal to the command reaches the code that cleans up.
        os.execv(sys.executable, command)
