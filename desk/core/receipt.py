"""When a request reached the desk."""

import socket
import struct
import sys
from datetime import datetime, timedelta

from django.http import HttpRequest
from django.utils import timezone

# `tcpi_last_data_recv` in Linux's `struct tcp_info`: milliseconds since data last came in.
_LAST_DATA = struct.Struct("52xI")
# The kernel counts in ticks of up to this length, so its figure may be that much too large.
_TICK = timedelta(milliseconds=10)


def received_at(request: HttpRequest) -> datetime:
    """A form that waited for a free thread of a busy server is dated when it arrived, not when it was read."""
    connection = request.META.get("gunicorn.socket") if request.method == "POST" else None
    queued = _waited(connection) if connection else timedelta(0)
    return timezone.now() - queued


def _waited(connection: socket.socket) -> timedelta:
    """The kernel's own count, which no sender can influence. Other systems do not give it."""
    if sys.platform != "linux":
        return timedelta(0)
    try:
        (idle,) = _LAST_DATA.unpack(
            connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA.size)
        )
    except (OSError, struct.error):
        return timedelta(0)
    return max(timedelta(milliseconds=idle) - _TICK, timedelta(0))
