from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from desk.accounts import operations
from desk.core.errors import Refused


class Command(BaseCommand):
    help = "Invite an administrator, or let one back in, and print the link that sets the password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Administrator", help="The name of a new administrator.")
        parser.add_argument(
            "--reset-second-factor",
            action="store_true",
            help="Also remove their authenticator app and recovery codes.",
        )

    def handle(self, *args: Any, email: str, name: str, **options: Any) -> None:
        now = timezone.now()
        try:
            with transaction.atomic():
                user = operations.invite_first_administrator(
                    email, name, now, reset_factor=options["reset_second_factor"]
                )
                link = operations.issue_link(user, now)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Open this link to set the password of {user.email}. It works once.")
        self.stdout.write(f"{settings.DESK_URL}{link}")
