import re
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from desk.audit import chain


class Command(BaseCommand):
    help = "Check the record's hash chain. Changes nothing; exits 1 on a fault."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--head", metavar="HASH", help="a head noted earlier; it must still be in the chain"
        )

    def handle(self, *args: Any, head: str | None, **options: Any) -> None:
        noted = (head or "").strip().lower()
        if head is not None and not re.fullmatch("[0-9a-f]{64}", noted):
            raise CommandError("--head takes the 64 hexadecimal digits of a head.", returncode=2)
        report = chain.verify(noted)
        self.stdout.write(f"Links checked: {report.links:,}\nNot yet sealed: {report.unsealed:,}")
        self.stdout.write(f"Head: {report.head}")
        for fault in report.faults:
            self.stdout.write(f"FAULT: {fault}")
        if not report.ok:
            raise CommandError("The record does not match its chain.")
        self.stdout.write("The record is intact" + (", and holds the head you noted." if noted else "."))
