"""The real `serve` or `demo` on a scratch folder, with what tests need to look inside it."""

import subprocess
from contextlib import closing, suppress
from http.client import HTTPConnection

import psutil
import pytest

from desk.runtime.scratch import DESK, Scratch


class Stack(Scratch):
    def __exit__(self, *exception):
        # Pytest shows this when the test has failed.
        print(self.output)
        super().__exit__(*exception)

    def manage(self, *arguments, check=True, input=None, **env):
        """Run a command on this desk, and return the finished process with its `stdout` and `stderr`."""
        done = subprocess.run(
            [*DESK, *map(str, arguments)],
            env=self.environment(**env),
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

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@pytest.fixture
def stack():
    """A `serve` desk, not yet started: put settings in `stack.env`, then call `stack.start()`."""
    with Stack() as desk:
        yield desk
