"""The scratch desk's processes. No launcher restarts them, so a fault lasts as long as the drill chooses."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from django.conf import settings

from desk.runtime import database
from desk.runtime.children import Child
from desk.runtime.embedded import Redis
from desk.runtime.home import Home
from desk.runtime.launcher import application_processes


@contextmanager
def cluster(home: Home) -> Iterator[dict[str, Child]]:
    """`postgres`, `redis`, and `web-1` to `beat-2`. The web processes share a port, as behind a balancer."""
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(socket.create_server(("127.0.0.1", settings.DESK_PORT)))
        postgres = cleanup.enter_context(database.for_launcher(home))
        assert postgres is not None
        children: list[Child] = [Redis(home)]
        for child in application_processes(home, listener):
            children += [replace(child, name=f"{child.name}-{n}", quiet=True) for n in (1, 2)]
        for child in children:
            cleanup.callback(child.kill)
            child.start()
        yield {child.name: child for child in (postgres, *children)}
