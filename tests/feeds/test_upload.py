from django.core.files.uploadedfile import SimpleUploadedFile

from desk.feeds import forms
from desk.market.models import Trade
from tests.feeds.support import ROW, TRADES
from tests.support.tape import T0


def upload(client, *lines, **fields):
    file = SimpleUploadedFile("day.csv", "\r\n".join(lines).encode("utf-8-sig"))
    return client.post("/load/", {"kind": "trades", "file": file, **fields}, follow=True)


def test_an_upload_loads_and_is_listed(cast, client_for):
    lines = f"{TRADES},desk", "T1,MWEZ6,2026-03-03 10:00:00,6.55,10,x"
    page = upload(client_for(cast.admin), *lines, timezone="America/Chicago").text
    assert Trade.objects.get().executed_at == T0
    assert "Loaded day.csv. 1 trade read: 1 new." in page
    assert "Unknown columns were ignored" in page


def test_errors_are_listed_as_text_and_the_choices_kept(cast, client_for):
    page = upload(client_for(cast.official), TRADES, ROW.replace("6.55", "<b>"), timezone="UTC").text
    assert "Nothing was loaded from day.csv" in page
    assert "&lt;b&gt;" in page
    assert '<option value="UTC" selected>' in page


def test_a_file_too_big_for_memory_loads_and_one_over_the_limit_does_not(
    cast, client_for, settings, monkeypatch
):
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 1
    monkeypatch.setattr(forms, "MOST_MB", 1)
    client = client_for(cast.cro)
    assert "The file is over 1 MB" in upload(client, TRADES, ROW, "\n" * 2**20).text
    assert not Trade.objects.exists()
    assert "1 new" in upload(client, TRADES, ROW).text
