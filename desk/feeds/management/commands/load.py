import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError
from django.utils import timezone

from desk.core.errors import Refused
from desk.feeds.checking import check_file
from desk.feeds.kinds import KINDS
from desk.feeds.operations import load_file
from desk.feeds.problems import BadRows


class Command(BaseCommand):
    help = "Load a CSV file onto the tape: all of it, or none if a row is bad. Loading twice changes nothing."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", metavar="KIND", help=", ".join(KINDS))
        parser.add_argument("file", metavar="FILE", help="a CSV file, or - for standard input")
        parser.add_argument(
            "--timezone", metavar="ZONE", default="", help="for times with no offset, such as America/Chicago"
        )
        parser.add_argument(
            "--check", action="store_true", help="print what was read and load nothing; needs no server"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        kind, path, zone = options["kind"], options["file"], options["timezone"]
        source = "standard input" if path == "-" else Path(path).name
        try:
            with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
                ignored: Sequence[str]
                if options["check"]:
                    ignored = self._check(kind, file, zone)
                else:
                    loaded = load_file(kind, file, source=source, by=None, now=timezone.now(), timezone=zone)
                    self.stdout.write(loaded.summary)
                    ignored = loaded.ignored
        except BrokenPipeError:
            # The reader (`| head`) has gone; without this, Python reports the pipe again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(1) from None
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        except BadRows as errors:
            raise CommandError(f"Nothing was loaded from {source}.\n{errors}") from None
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        except DatabaseError as error:
            raise CommandError(f"The database stopped the load; it is safe to run again. {error}") from None
        if ignored:
            self.stderr.write(f"Unknown columns were ignored: {', '.join(ignored)}.")

    def _check(self, kind: str, file: IO[bytes], zone: str) -> list[str]:
        # Held back until the last row is read, so that a pipe never receives part of a bad file.
        with SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="") as held:
            ignored = check_file(kind, file, held, timezone=zone)
            held.seek(0)
            while chunk := held.read(2**16):
                self.stdout.write(chunk, ending="")
        self.stdout.flush()
        return ignored
