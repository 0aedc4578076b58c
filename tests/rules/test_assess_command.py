import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

WORKED = Path(__file__).with_name("worked-cases.jsonl")
MANAGE = Path(__file__).parents[2] / "manage.py"


@pytest.fixture
def assess(tmp_path):
    """Runs the command as a new user would: no settings and no servers."""

    def run(file, stdin=""):
        env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "DESK_DATA_DIR": str(tmp_path / "data")}
        command = [sys.executable, MANAGE, "assess", file]
        return subprocess.run(command, input=stdin, capture_output=True, text=True, env=env, cwd=tmp_path)

    return run


def test_a_good_file_exits_0(assess):
    done = assess(WORKED)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout.splitlines()) == len(WORKED.read_text().splitlines())


def test_a_bad_line_on_standard_input_exits_1(assess):
    done = assess("-", "{}\n" + WORKED.read_text().splitlines()[0])
    assert done.returncode == 1
    assert ["error" in json.loads(line) for line in done.stdout.splitlines()] == [True, False]


def test_a_missing_file_gets_a_plain_message(assess):
    done = assess("absent.jsonl")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "CommandError: Cannot assess absent.jsonl: No such file or directory.\n"
