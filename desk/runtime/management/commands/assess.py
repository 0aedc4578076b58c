import os
import sys
from contextlib import nullcontext
from typing import Any, TextIO, cast

from django.core.management.base import BaseCommand, CommandError, CommandParser

from desk.rules.assess import run


class Command(BaseCommand):
    help = "Apply the rules to a file of JSON Lines and print one answer for each line. Needs no server."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a JSON Lines file, or - for standard input")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        try:
            with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as lines:
                all_good = run(lines, cast(TextIO, self.stdout))
        except BrokenPipeError:
            # The reader (`| head`) has gone; without this, Python reports the pipe again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(1) from None
        except OSError as error:
            raise CommandError(f"Cannot assess {path}: {error.strerror}.") from None
        if not all_good:
            raise CommandError('Some lines could not be answered. Each has an "error" in the output.')
