import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from desk.feeds.models import Chunk, Upload
from desk.feeds.tasks import load_uploads
from desk.feeds.uploads import operations
from desk.market.models import Trade
from tests.feeds.fix_logs import LOGON, fill
from tests.feeds.support import ROW, TRADES
from tests.support.tape import T0, after


def send(client, *lines, pack=bytes):
    file = SimpleUploadedFile("day.csv", pack("\r\n".join(lines).encode("utf-8-sig")))
    return client.post("/load/", {"kind": "trades", "file": file}, follow=True)


def answer(client, **fields):
    return client.post(Upload.objects.get().get_absolute_url(), fields, follow=True).text


def finish(client):
    load_uploads()
    assert not Chunk.objects.exists()
    return client.get(Upload.objects.get().get_absolute_url()).text


@pytest.fixture
def staff(cast, client_for):
    return client_for(cast.admin)


def test_a_file_is_mapped_previewed_confirmed_and_loaded(staff):
    page = send(staff, TRADES.replace("price", "zork"), "T1,MWEZ6,2026-03-03 10:00:00,6.55,10").text
    assert 'name="confirm"' not in page
    answers = {"column_0": "price", "timezone": "America/Chicago"}
    assert "2026-03-03T16:00:00Z" in answer(staff, **answers, confirm="")
    load_uploads()
    assert not Trade.objects.exists()
    assert "<progress" in answer(staff, **answers, confirm="")
    assert "1 trade read: 1 new." in finish(staff)
    assert Trade.objects.get().executed_at == T0
    assert "Loaded day.csv" in staff.get("/load/").text


def test_errors_are_text_and_an_unknown_symbol_links_to_its_listing(staff):
    link = "/products/add/?code=ES&amp;venue=futures"
    assert link in send(staff, TRADES, ROW.replace("MWE", "ES"), ROW.replace("6.55", "<b>")).text
    answer(staff, confirm="")
    page = finish(staff)
    assert all(words in page for words in ("Nothing was loaded from day.csv", "&lt;b&gt;", link))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_fix_log_is_stored_without_its_secrets(staff, pack, settings):
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 1
    send(staff, "starting\n" * 20_000, LOGON, fill(), pack=pack)
    stored = bytes(Chunk.objects.get().data)
    assert b"1003=T1" in stored
    assert b"swo" not in stored
    answer(staff, confirm="")
    assert "1 new" in finish(staff)


def test_an_oversized_upload_is_refused_unread_and_csrf_still_holds(cast):
    client = Client(enforce_csrf_checks=True)
    client.force_login(cast.admin)
    response = client.post("/load/", {}, CONTENT_LENGTH=str(2**30))
    assert (response.status_code, "over 50 MB" in response.text) == (413, True)
    assert send(client, TRADES, ROW).status_code == 403


def test_a_load_runs_again_after_its_worker_dies(staff, monkeypatch):
    send(staff, TRADES, ROW)
    answer(staff, confirm="")

    def die(*_, **__):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(operations, "_end", die)
        load_uploads()
    assert not Trade.objects.exists()
    assert "1 new" in finish(staff)


def test_progress_is_written_outside_the_loads_transaction(transactional_db, staff, monkeypatch):
    send(staff, TRADES, ROW)
    answer(staff, confirm="")

    def read_then_fail(kind, file, *, progress, **_):
        progress(len(file.read(40)))
        assert connection.in_atomic_block
        raise operations.Refused("Stopped.")

    monkeypatch.setattr(operations, "load_file", read_then_fail)
    load_uploads()
    assert 0 < Upload.objects.get().percent < 99


def test_an_abandoned_upload_loses_its_bytes(staff):
    send(staff, TRADES, ROW)
    operations.discard_abandoned(after(timezone.now(), hours=3))
    assert "Nobody confirmed it" in finish(staff)
