"""Runs one part of a desk in the foreground, for a service manager to supervise. It keeps no files."""

import os
import sys
from typing import NoReturn

from django.conf import settings
from django.core.management.base import CommandError
from django.db import connections

from desk.runtime import database, parts
from desk.runtime.home import IN_CHECKOUT, SOURCE


def web() -> NoReturn:
    host = f"[{settings.DESK_BIND}]" if ":" in settings.DESK_BIND else settings.DESK_BIND
    _become("web", parts.web(f"{host}:{settings.DESK_PORT}"), needs=[])


def worker() -> NoReturn:
    _become("worker", parts.WORKER, needs=["REDIS_URL"])


def beat() -> NoReturn:
    _become("beat", parts.BEAT, needs=["REDIS_URL"])


def _become(name: str, line: list[str], needs: list[str]) -> NoReturn:
    if settings.DESK_DEMO:
        raise CommandError(f"`{name}` runs part of a real desk. Use `demo` for the demo.")
    required = ["DATABASE_URL", "SECRET_KEY", "EMAIL_URL", *needs]
    if missing := [variable for variable in required if not os.environ.get(variable)]:
        raise CommandError(
            f"`{name}` keeps nothing on this machine, so it needs {', '.join(missing)}. "
            "To run a whole desk on one machine, use `serve`."
        )
    database.claim()
    if not database.is_migrated():
        raise CommandError("The database is not up to date. Run `desk migrate` first.")
    connections.close_all()
    # A checkout is not installed, and a service may start in any folder.
    path = os.pathsep.join(filter(None, [str(SOURCE) if IN_CHECKOUT else "", os.environ.get("PYTHONPATH")]))
    env = {**os.environ, "CELERY_SKIP_CHECKS": "1", "PYTHONPATH": path}
    os.execve(sys.executable, line, env)
