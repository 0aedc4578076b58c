"""Where a desk keeps its files. The settings import this module, so it must not read them."""

import hashlib
import os
import re
import secrets
import shutil
import stat
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import platformdirs
from django.core.management.base import CommandError

SOURCE = Path(__file__).resolve().parents[2]
IN_CHECKOUT = (SOURCE / "manage.py").exists() and (SOURCE / "desk" / "runtime").is_dir()

# A socket's path holds about 100 bytes, and passes through a URL and PostgreSQL's comma-separated list.
SOCKET_SAFE = re.compile(r"[A-Za-z0-9_./-]{1,75}")


@dataclass(frozen=True)
class Home:
    """The folder of one desk, demo or live. Nothing is written until `create` is called."""

    path: Path

    @classmethod
    def of(cls, mode: str) -> Self:
        default = SOURCE / ".data" if IN_CHECKOUT else platformdirs.user_data_path("error-trade-desk")
        return cls(Path(os.environ.get("DESK_DATA_DIR") or default).expanduser().resolve() / mode)

    @property
    def sockets(self) -> Path:
        near = self.path / "run"
        if SOCKET_SAFE.fullmatch(str(near)):
            return near
        # Not TMPDIR: it differs between shells, and every command must find the same folder.
        return Path("/tmp").resolve() / f"desk-{hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]}"

    @property
    def postgres_sockets(self) -> Path:
        return self.sockets / "pg"

    @property
    def redis_socket(self) -> Path:
        return self.sockets / "redis.sock"

    def create(self) -> None:
        for folder in (self.path, self.path / "logs", self.sockets):
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise CommandError(
                    f"Cannot create {folder}: {error.strerror}. Set DESK_DATA_DIR to a folder you can write."
                ) from error
            # A stranger's socket could pose as the database, and root would take over a user's data.
            found = folder.lstat() if folder == self.sockets else folder.stat()
            if found.st_uid != os.geteuid() or not stat.S_ISDIR(found.st_mode):
                raise CommandError(f"{folder} belongs to another user. Run the desk as its owner.")

    def remove_sockets(self) -> None:
        """For a scratch desk, whose sockets may lie outside the folder about to be deleted."""
        shutil.rmtree(self.sockets, ignore_errors=True)

    def stored_secret(self) -> str:
        try:
            return (self.path / "secret_key").read_text().strip()
        except OSError:
            return ""

    def secret(self) -> str:
        """SECRET_KEY from the environment, or this desk's own, generated on first use."""
        if known := os.environ.get("SECRET_KEY") or self.stored_secret():
            return known
        self.create()
        with tempfile.NamedTemporaryFile("w", dir=self.path) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            # A link appears whole or not at all, so two first starts agree on one key.
            try:
                os.link(draft.name, self.path / "secret_key")
            except FileExistsError:
                if not self.stored_secret():
                    raise CommandError(
                        f"{self.path / 'secret_key'} is empty or unreadable. Restore or delete it."
                    ) from None
        return self.stored_secret()
