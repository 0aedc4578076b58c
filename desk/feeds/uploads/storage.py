"""An upload's bytes, kept in the database until its load ends."""

import gzip
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, cast

from desk.core.errors import Refused
from desk.feeds.fix import looks_like_fix, scrubbed
from desk.feeds.models import Chunk, Upload
from desk.feeds.uploads.limits import MB, MOST_MB

CHUNK = MB
MOST_UNPACKED_MB = 10 * MOST_MB
_GZIP = b"\x1f\x8b"
_OVERLAP = 64


def keep(upload: Upload, file: IO[bytes]) -> None:
    """Of a FIX log, only the messages are kept, without their secrets."""
    try:
        if _holds_fix(_unpacked(file)):
            _write(upload, scrubbed(_unpacked(file)))
        else:
            file.seek(0)
            _write(upload, _blocks(file))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise Refused("This gzip file is damaged or cut off. Compress it again.", field="file") from None


@contextmanager
def opened(upload: Upload) -> Iterator[IO[bytes]]:
    """A copy on disk, because the connection is busy with COPY while the file is read."""
    with tempfile.TemporaryFile() as file:
        for data in upload.chunks.order_by("pk").values_list("data", flat=True).iterator(4):
            file.write(data)
        file.seek(0)
        yield file


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    file.seek(0)
    is_packed = file.read(2) == _GZIP
    file.seek(0)
    return cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb")) if is_packed else file


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, CHUNK), b"")


def _holds_fix(file: IO[bytes]) -> bool:
    """The whole file is searched: a logon may follow any amount of other text."""
    found, size, tail = False, 0, b""
    for block in _blocks(file):
        found = found or looks_like_fix(tail + block)
        size, tail = size + len(block), block[-_OVERLAP:]
        most = MOST_MB if found else MOST_UNPACKED_MB
        if size > most * MB:
            raise Refused(f"Unpacked, the file is over {most} MB. Use the load command.", field="file")
    return found


def _write(upload: Upload, pieces: Iterable[bytes]) -> None:
    held = bytearray()
    for piece in pieces:
        held += piece
        if len(held) >= CHUNK:
            Chunk.objects.create(upload=upload, data=bytes(held))
            held.clear()
    if held:
        Chunk.objects.create(upload=upload, data=bytes(held))
