import json
import os
import subprocess
import sys
from urllib.parse import quote

import pytest
from django.core.management.base import CommandError
from django.db import connection

from desk.runtime import database
from desk.runtime.cli import needs_database
from desk.runtime.home import SOURCE
from desk.runtime.models import DeskMode

SHOW = (
    "import json, config.settings as s; "
    "print(json.dumps({k: v for k, v in vars(s).items() if k.isupper()}, default=str))"
)


@pytest.fixture
def settings_under(stack):
    def read(**env):
        env = {**os.environ, "DESK_DATA_DIR": str(stack.data), **env}
        return json.loads(subprocess.check_output([sys.executable, "-c", SHOW], env=env, cwd=SOURCE))

    return read


@pytest.mark.parametrize(
    ("line", "needed"),
    [
        ("migrate", True),
        ("shell", True),
        ("shell --help", False),
        ("assess -", False),
        ("load trades tape.csv --check", False),
        ("makemigrations", False),
        ("help", False),
        ("no_such_command", False),
    ],
)
def test_which_commands_get_a_database(line, needed):
    command, *options = line.split()
    assert needs_database(command, options) is needed


def test_a_command_that_needs_no_server_creates_no_folder(stack):
    assert "no issues" in stack.manage("check").stdout
    assert not stack.data.exists()


def test_a_bad_setting_gets_a_plain_message(stack):
    done = stack.manage("serve", check=False, DESK_PORT="eighty")
    assert done.returncode == 1
    assert done.stderr == "DESK_PORT must be a whole number from 1 to 65535, not 'eighty'.\n"


def test_hosts_and_cookies_follow_the_address_and_the_mode(settings_under):
    live = settings_under(DESK_URL="https://Desk.example/", DESK_BIND="0.0.0.0")
    demo = settings_under(DESK_MODE="demo", DESK_BIND="0.0.0.0")
    assert "desk.example" in live["ALLOWED_HOSTS"]
    assert live["CSRF_TRUSTED_ORIGINS"] == ["https://desk.example"]
    assert (live["SESSION_COOKIE_SECURE"], demo["SESSION_COOKIE_SECURE"]) == (True, False)
    assert (live["DESK_BIND"], demo["DESK_BIND"]) == ("0.0.0.0", "127.0.0.1")
    for name in ("SESSION_COOKIE_NAME", "CSRF_COOKIE_NAME", "SECRET_KEY", "DESK_HOME", "CELERY_BROKER_URL"):
        assert live[name] != demo[name]


@pytest.mark.parametrize(("demo", "message"), [(True, "holds a demo"), (False, "holds a real desk")])
def test_a_database_remembers_its_mode(db, settings, demo, message):
    settings.DESK_DEMO = demo
    database.claim()
    database.claim()
    settings.DESK_DEMO = not demo
    with pytest.raises(CommandError, match=message):
        database.claim()
    assert DeskMode.objects.get().demo is demo


def test_the_demo_refuses_a_real_desk_named_by_url(transactional_db, stack):
    DeskMode.objects.create(demo=False)
    ours = connection.settings_dict
    url = f"postgres://desk@{quote(ours['HOST'], safe='')}/{ours['NAME']}"
    done = stack.manage("demo", check=False, DATABASE_URL=url)
    assert done.returncode == 1
    assert "holds a real desk" in done.stderr
    assert not (stack.data / "demo" / "postgres").exists()
