"""The real `serve` or `demo`, run as a subprocess on a scratch folder and a free port."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path

import psutil
import pytest

from desk.runtime.home import SOURCE, Home
from tests.support.servers import eventually, free_port


class Stack:
    """Use as `with Stack("serve", EMAIL_URL=smtp.url) as stack: stack.start()`, or through the fixture."""

    def __init__(self, command="serve", *, folder="data", **env):
        self.command = command
        self.scratch = Path(tempfile.mkdtemp(prefix="desk-stack-")).resolve()
        self.data = self.scratch / folder
        self.home = Home(self.data / ("demo" if command == "demo" else "live"))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {"DESK_DATA_DIR": self.data, "DESK_PORT": self.port, **env}
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            # Pytest shows this when the test has failed.
            print(self.output)
            self.home.remove_sockets()
            shutil.rmtree(self.scratch, ignore_errors=True)

    @property
    def output(self):
        """What the latest start has printed, standard error included."""
        log = self.scratch / "output"
        return log.read_text() if log.exists() else ""

    def start(self):
        """Start, and wait until the desk says it is ready."""
        # A new file: the children of a killed launcher may still write to the old one.
        (self.scratch / "output").unlink(missing_ok=True)
        with (self.scratch / "output").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, SOURCE / "manage.py", self.command],
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        eventually(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, "the desk", 300)
        assert self.process.poll() is None, self.output
        return self

    def stop(self, how=signal.SIGTERM):
        """Signal the launcher, and return its exit status."""
        if not self.process:
            return None
        process, self.process = self.process, None
        process.send_signal(how)
        try:
            return process.wait(120)
        finally:
            process.kill()

    def manage(self, *arguments, check=True, input=None, **env):
        """Run a command on this desk, and return the finished process with its `stdout` and `stderr`."""
        done = subprocess.run(
            [sys.executable, SOURCE / "manage.py", *map(str, arguments)],
            env=self._environment(**env),
            input=input or "",
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    def shell(self, code):
        """Run Python in this desk's Django, and return what it printed."""
        return self.manage("shell", "--verbosity=0", "--command", code).stdout.strip()

    def status(self, path):
        with suppress(OSError), closing(HTTPConnection("127.0.0.1", self.port, timeout=30)) as web:
            web.request("GET", path)
            return web.getresponse().status
        return None

    def child(self, name):
        """The launcher's `postgres`, `redis`, `web`, `worker` or `beat` process."""
        return psutil.Process(json.loads((self.home.path / f"{name}.pid").read_text())[0])

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def _environment(self, **extra):
        env = {**os.environ, "DESK_MODE": self.home.path.name, **self.env, **extra}
        return {name: str(value) for name, value in env.items()}


@pytest.fixture
def stack():
    """A `serve` desk, not yet started: put settings in `stack.env`, then call `stack.start()`."""
    with Stack() as desk:
        yield desk
