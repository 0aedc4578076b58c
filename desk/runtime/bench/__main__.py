"""Runs one part of the benchmark on a scratch desk of its own, and prints its figures as JSON.

Each part has a process to itself, because Django's settings name one database for a process's life.
"""

import json
import os
import signal
import sys
from contextlib import ExitStack
from importlib import import_module

import django

from desk.runtime.mail_sink import MailSink
from desk.runtime.scratch import Scratch

NEED_WHOLE_DESK = ("filing", "queue", "timers")


def main(part: str, quick: bool) -> None:
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    with ExitStack() as cleanup:
        mail = cleanup.enter_context(MailSink())
        scratch = cleanup.enter_context(Scratch(EMAIL_URL=mail.url, DESK_URLCONF="desk.runtime.bench.urls"))
        if part in NEED_WHOLE_DESK:
            scratch.start()
        environment = scratch.environment(DJANGO_SETTINGS_MODULE="config.settings")
        os.environ.clear()
        os.environ.update(environment, SECRET_KEY=scratch.home.secret())
        django.setup()
        cleanup.enter_context(import_module("desk.runtime.database").for_command(scratch.home))
        measure = import_module(f"desk.runtime.bench.{part}").measure
        print(json.dumps(measure(quick, mail) if part == "timers" else measure(quick)))


if __name__ == "__main__":
    main(sys.argv[1], "--quick" in sys.argv)
