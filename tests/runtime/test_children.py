import json
import sys

import psutil
import pytest
from django.core.management.base import CommandError

from desk.runtime.children import Child
from desk.runtime.home import Home
from tests.support.servers import eventually

SLEEP = [sys.executable, "-c", "import time; time.sleep(300)"]


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path / "live")
    home.create()
    yield home
    home.remove_sockets()


def test_the_next_launcher_ends_a_child_left_by_the_last(home):
    left = Child("web", home, SLEEP)
    left.start()
    Child("web", home, SLEEP).stop()
    assert not left.running
    assert not left.record.exists()


def test_a_reused_process_id_is_left_alone(home):
    stranger = Child("stranger", home, SLEEP)
    stranger.start()
    pid = stranger.process.pid
    child = Child("web", home, SLEEP)
    child.record.write_text(json.dumps([pid, psutil.Process(pid).create_time() - 3600]))
    child.stop()
    assert stranger.running
    stranger.stop()


def test_a_child_that_will_not_stop_is_killed(home):
    code = (
        "import signal, time; signal.signal(15, signal.SIG_IGN); print('deaf', flush=True); time.sleep(300)"
    )
    child = Child("worker", home, [sys.executable, "-c", code], patience=0.1, quiet=True)
    child.start()
    pid = child.process.pid
    eventually(child.log.read_text)
    child.stop()
    assert not psutil.pid_exists(pid)


def test_a_server_that_cannot_start_is_quoted(home):
    child = Child("redis", home, [sys.executable, "-c", "raise SystemExit('The disk is full.')"], quiet=True)
    child.start()
    with pytest.raises(CommandError, match=r"(?s)redis did not start.*The disk is full"):
        child.wait_until(lambda: False)
