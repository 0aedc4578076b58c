"""The safeguards that `--without` can remove, to show that the drill notices."""

import os
import secrets
from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any
from unittest.mock import patch

from django.apps import AppConfig

VARIABLE = "DESK_DRILL_WITHOUT"


@dataclass(frozen=True)
class Safeguard:
    remove: Callable[[], object]
    # The fault in which it matters.
    fault: str


def _take_every_form_for_new() -> None:
    filing = import_module("desk.cases.operations.filing")
    receive = filing.receive

    def forgetful(act: Any, firm: str, venue: str, statement: Any, subject: object) -> Any:
        return receive(act, firm, venue, statement, secrets.token_hex())

    patch.object(filing, "receive", forgetful).start()


SAFEGUARDS = {
    "duplicate-check": Safeguard(_take_every_form_for_new, "Web process killed"),
    "mail-retries": Safeguard(patch("desk.notices.outbox.MOST_ATTEMPTS", 1).start, "SMTP fails"),
    "stable-message-id": Safeguard(
        patch("desk.notices.mail._name", lambda _: secrets.token_hex()).start, "SMTP hangs after the message"
    ),
}


class Removal(AppConfig):
    """Installed only by the drill's own settings."""

    name = "desk.runtime.drill"

    def ready(self) -> None:
        SAFEGUARDS[os.environ[VARIABLE]].remove()


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="Make each fault once, and keep it short.")
    parser.add_argument(
        "--without",
        choices=list(SAFEGUARDS),
        help="Remove this safeguard from the scratch desk, and make the fault that needs it. The drill must fail.",
    )
