from datetime import timedelta

from django.db import connection
from django.utils import timezone

from desk.deadlines.models import Heartbeat


def test_healthy_only_after_a_recent_sweep(db, client, settings):
    assert client.get("/healthz").status_code == 503

    Heartbeat.objects.create(swept_at=timezone.now())
    assert client.get("/healthz").status_code == 200

    Heartbeat.objects.update(swept_at=timezone.now() - settings.DESK_TIMERS_STALE - timedelta(seconds=1))
    answer = client.get("/healthz")
    assert (answer.status_code, answer.text) == (503, "The timers have stopped.\n")


def test_unhealthy_without_the_database(transactional_db, client, monkeypatch, tmp_path):
    Heartbeat.objects.create(swept_at=timezone.now())
    connection.close()
    with monkeypatch.context() as patch:
        patch.setitem(connection.settings_dict, "HOST", str(tmp_path))
        answer = client.get("/healthz")
    assert (answer.status_code, answer.text) == (503, "The database does not answer.\n")
