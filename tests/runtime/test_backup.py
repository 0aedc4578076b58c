import gzip
import stat
import subprocess
from urllib.parse import quote

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from desk.audit import chain
from desk.runtime import backups, database
from desk.runtime.home import Home
from tests.support import tape
from tests.support.cases import case_of, filed, ruled

WHOLE = backups.HEADERS[False] + b"CREATE TABLE public.first (n int);\n%s\n" + backups.LAST_WORDS + b"\n"
PACKED = gzip.compress(WHOLE % b"", mtime=0)


def contents(link):
    tables = link.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
    found = {table: sorted(link.execute(f'SELECT t::text FROM "{table}" t')) for (table,) in tables}
    found["triggers"] = sorted(link.execute("SELECT tgname FROM pg_trigger WHERE NOT tgisinternal"))
    found["sequences"] = sorted(link.execute("SELECT sequencename, last_value FROM pg_sequences"), key=str)
    return found


@pytest.fixture
def empty(transactional_db):
    """Calling it points this process at an empty database, and returns that database's URL."""
    ours = connection.settings_dict
    name = ours["NAME"]
    connection.cursor().execute("CREATE DATABASE restored")

    def switch():
        connection.close()
        ours["NAME"] = "restored"
        return f"postgres://desk@{quote(ours['HOST'], safe='')}/restored"

    yield switch
    connection.close()
    ours["NAME"] = name
    connection.cursor().execute("DROP DATABASE restored WITH (FORCE)")


def test_a_round_trip_keeps_every_row_and_the_record_verifies(empty, cast, stack, tmp_path):
    ruled(cast, case_of(filed(cast, tape.fat_finger(), reason="Zoë typed\t6.55\n\\.\nCOMMIT;")))
    assert chain.seal()
    before = contents(connection.connection)
    file = tmp_path / "desk.sql.gz"
    call_command("backup", file)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    with pytest.raises(CommandError, match="already exists"):
        call_command("backup", file)
    with pytest.raises(CommandError, match="already holds data"):
        call_command("restore", file)

    url = empty()
    stack.manage("restore", file, DATABASE_URL=url, SECRET_KEY="shared")
    connection.ensure_connection()
    assert contents(connection.connection) == before
    call_command("verify_record")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (b"plain text", "damaged"),
        (PACKED[:-10], "damaged"),
        (PACKED[:-8] + bytes(4) + PACKED[-4:], "damaged"),
        (gzip.compress(WHOLE[:-20]), "damaged"),
        (gzip.compress(WHOLE % b"SELECT 1 / 0;"), "division by zero"),
        (gzip.compress(backups.HEADERS[True]), "backup of a demo"),
    ],
    ids=["empty", "not gzip", "cut", "checksum", "cut dump", "bad statement", "demo"],
)
def test_a_bad_file_restores_nothing(empty, tmp_path, content, message):
    empty()
    (file := tmp_path / "desk.sql.gz").write_bytes(content)
    with pytest.raises(CommandError, match=message):
        call_command("restore", file)
    assert connection.introspection.table_names() == []


def test_a_restore_refuses_a_running_desk(empty, tmp_path, settings):
    url = empty()
    (file := tmp_path / "desk.sql.gz").write_bytes(PACKED)
    with psycopg.connect(url), pytest.raises(CommandError, match="Stop it first"):
        call_command("restore", file)
    with database.open_lock(Home(settings.DESK_HOME), "launcher") as launcher:
        assert database.try_lock(launcher)
        with pytest.raises(CommandError, match="Stop it first"):
            call_command("restore", file)
    with pytest.raises(CommandError, match="no desk to back up"):
        call_command("backup", tmp_path / "new")


def test_a_failed_backup_leaves_no_file_and_shows_no_password(db, tmp_path, monkeypatch):
    connection.ensure_connection()
    monkeypatch.setitem(connection.settings_dict, "PASSWORD", "hush")
    monkeypatch.setitem(connection.settings_dict, "NAME", "absent")
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda line, **how: started.append(line) or popen(line, **how))
    with pytest.raises(CommandError, match="pg_dump failed"):
        call_command("backup", tmp_path / "desk.sql.gz")
    assert "hush" not in str(started)
    assert list(tmp_path.iterdir()) == []
