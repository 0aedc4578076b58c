import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.test import Client

from desk.accounts.models import User
from desk.attachments.models import Attachment
from desk.runtime.home import Home
from tests.support import tape
from tests.support.cases import case_of, filed

MANAGE = Path(__file__).parents[2] / "manage.py"
POLICY = {
    "default-src 'self'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
    "object-src 'none'",
}


def test_the_deployment_check_is_clean_with_an_https_address(tmp_path):
    env = {**os.environ, "DESK_DATA_DIR": str(tmp_path), "DESK_URL": "https://desk.example"}
    command = [sys.executable, MANAGE, "check", "--deploy", "--fail-level", "DEBUG"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert "no issues (0 silenced)" in done.stdout, done.stderr


def test_every_kind_of_answer_carries_the_policy(cast, client_for, monkeypatch):
    monkeypatch.setattr("desk.notices.queries.alerts", lambda venue: 1 / 0)
    public = Client(enforce_csrf_checks=True, raise_request_exception=False)
    paths = ["/sign-in/", "/static/icon.svg", "/", "/api/v1/trades", "/nowhere/", "/alerts/"]
    answers = [
        *map(public.get, paths),
        public.get("/", HTTP_HOST="other.example"),
        public.post("/sign-in/"),
        client_for(cast.buyer).get("/users/"),
    ]
    assert [answer.status_code for answer in answers] == [200, 200, 302, 401, 404, 500, 400, 403, 403]
    for answer in answers:
        assert set(answer["Content-Security-Policy"].split("; ")) == POLICY


def test_a_new_desk_has_no_account_and_a_key_of_its_own(db, tmp_path):
    assert not User.objects.exists()
    keys = {Home(tmp_path / name).secret() for name in "ab"}
    assert len(keys) == 2
    assert min(map(len, keys)) >= 50


def test_there_is_no_django_admin(cast, client_for):
    assert not apps.is_installed("django.contrib.admin")
    assert client_for(cast.admin).get("/admin/").status_code == 404


@pytest.fixture
def case(cast):
    return case_of(filed(cast, tape.fat_finger())).get_absolute_url()


def test_an_attachment_is_for_staff_and_never_inline(cast, client_for, case):
    page = SimpleUploadedFile("page.html", b"<script>alert(1)</script>", "text/html")
    client_for(cast.official).post(f"{case}notes/", {"uploads": page})
    path = f"{case}attachments/{Attachment.objects.get().pk}/"
    answer = client_for(cast.auditor).get(path)
    assert answer["Content-Disposition"].startswith("attachment;")
    assert (answer["Content-Type"], answer["X-Content-Type-Options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    assert [client_for(who).get(path).status_code for who in (cast.buyer, cast.admin, None)] == [
        403,
        403,
        302,
    ]
    other = case_of(filed(cast, tape.trade("6.90", tape.after(hours=1)))).get_absolute_url()
    assert client_for(cast.auditor).get(path.replace(case, other)).status_code == 404


def test_an_oversized_attachment_is_not_spooled(cast, client_for, case, settings, monkeypatch):
    settings.DESK_ATTACHMENT_BYTES = 2**20
    spooled = []
    monkeypatch.setattr(
        TemporaryFileUploadHandler, "receive_data_chunk", lambda self, data, start: spooled.append(len(data))
    )
    typed = {"note": "See the log.", "uploads": SimpleUploadedFile("log.bin", bytes(3 * 2**20))}
    page = client_for(cast.official).post(f"{case}notes/", typed, follow=True).text
    assert "log.bin is larger than 1 MB" in page
    assert 0 < sum(spooled) <= 2**20
    assert not Attachment.objects.exists()


@pytest.mark.parametrize(("who", "megabytes"), [("official", 102), ("public", 2)])
def test_a_huge_form_is_refused_unread(cast, client_for, who, megabytes):
    client = client_for(getattr(cast, who, None))
    answer = client.post("/cases/1/notes/", {"note": "x"}, CONTENT_LENGTH=str(megabytes * 2**20))
    assert answer.status_code == 413
    assert not answer.wsgi_request._read_started
