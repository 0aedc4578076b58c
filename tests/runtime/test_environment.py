from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from hypothesis import given
from hypothesis import strategies as st

from config.environment import Environment
from desk.runtime.home import Home


def test_an_empty_variable_counts_as_unset():
    env = Environment({"DESK_PORT": "", "DATABASE_URL": ""})
    assert env.int("DESK_PORT", 8000) == 8000
    assert env.database("DATABASE_URL") == {}


@pytest.mark.parametrize(
    ("reader", "value"),
    [
        ("origin", "desk.example"),
        ("origin", "https://desk.example/errors"),
        ("database", "mysql://desk:hunter2@db.example/desk"),
        ("email", "mail.example:25"),
        ("broker", "amqp://desk:hunter2@queue.example"),
    ],
)
def test_a_bad_url_names_its_setting_and_hides_its_password(reader, value):
    read = getattr(Environment({"SOME_URL": value}), reader)
    with pytest.raises(ImproperlyConfigured, match="SOME_URL") as refusal:
        read("SOME_URL", "") if reader == "origin" else read("SOME_URL")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(("scheme", "port"), [("smtp", 25), ("smtp+tls", 587), ("smtp+ssl", 465)])
def test_mail_takes_the_usual_port(scheme, port):
    assert Environment({"EMAIL_URL": f"{scheme}://mail.example"}).email("EMAIL_URL")["EMAIL_PORT"] == port


@given(st.lists(st.text("abz ,%é", min_size=1, max_size=40), max_size=8))
def test_any_data_folder_gets_its_own_usable_sockets(parts):
    live, demo = (Home(Path("/srv", *parts, mode)) for mode in ("live", "demo"))
    longest = str(live.postgres_sockets / ".s.PGSQL.5432")
    assert len(longest.encode()) < 100
    assert not set(longest) & set(" ,%é")
    assert live.sockets != demo.sockets
