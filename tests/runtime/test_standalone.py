import pytest
from django.core.management import CommandError, call_command
from django.db.migrations.recorder import MigrationRecorder

from desk.market.models import Product
from desk.runtime import database


@pytest.mark.parametrize("part", ["web", "worker", "beat"])
def test_a_part_names_the_settings_it_lacks(part):
    with pytest.raises(CommandError, match="needs DATABASE_URL, SECRET_KEY, EMAIL_URL"):
        call_command(part)


def test_a_part_refuses_an_old_schema(db, monkeypatch):
    for name in ("DATABASE_URL", "SECRET_KEY", "EMAIL_URL"):
        monkeypatch.setenv(name, "set")
    monkeypatch.setattr("os.execve", lambda *_: pytest.fail("It started."))
    MigrationRecorder.Migration.objects.filter(app="runtime").delete()
    with pytest.raises(CommandError, match="desk migrate"):
        call_command("web")


def test_migrating_lists_the_shipped_products(db):
    database.furnish()
    assert Product.objects.filter(code="MWE").exists()


def test_an_external_database_needs_a_shared_key(stack):
    done = stack.manage("migrate", check=False, DATABASE_URL=f"postgres:///desk?host={stack.scratch}")
    assert "SECRET_KEY must be too" in done.stderr
    assert not stack.data.exists()
