import io
import json
import logging

import pytest
from django.http import HttpResponse
from django.urls import path

from config.celery import app
from config.urls import urlpatterns as real_patterns
from desk.accounts.models import Firm
from desk.runtime.logs import JsonFormatter, hide_paths


def broken(request, token):
    for _ in range(2):
        Firm.objects.create(code=request.POST["code"], name="Twice", is_clearing_member=True)
    return HttpResponse()


urlpatterns = [path("link/<token>/", broken, name="link"), *real_patterns]


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO, "desk.request")
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(JsonFormatter())
    handler.addFilter(hide_paths)
    logging.root.addHandler(handler)
    yield lambda: [json.loads(line) for line in handler.stream.getvalue().splitlines()]
    logging.root.removeHandler(handler)


def test_a_request_is_one_line_without_its_query(cast, client_for, lines):
    answer = client_for(cast.buyer).get("/trades/?q=hush")
    (line,) = lines()
    assert (line["route"], line["status"], line["user_id"]) == ("cases:trades", 200, cast.buyer.pk)
    assert line["request_id"] == answer["X-Request-ID"]
    assert line["duration_ms"] > 0
    assert "hush" not in str(line)


@pytest.mark.urls(__name__)
def test_a_failure_names_its_route_but_no_token_or_form_value(transactional_db, client, lines):
    client.raise_request_exception = False
    client.post("/link/hushé/?hush", {"code": "HUSH"})
    failure, request = lines()
    assert failure["message"] == "Internal Server Error: link"
    assert (failure["error"], failure["sqlstate"]) == ("IntegrityError", "23505")
    assert any(frame.endswith(" broken") for frame in failure["stack"])
    assert (request["status"], request["request_id"]) == (500, failure["request_id"])
    assert "hush" not in str(lines()).lower()


@pytest.mark.urls(__name__)
def test_a_refused_form_does_not_log_its_link(db, client, lines):
    client.handler.enforce_csrf_checks = True
    assert client.post("/link/hush/").status_code == 403
    assert "django.security.csrf" in [line["logger"] for line in lines()]
    assert "hush" not in str(lines())


@pytest.mark.parametrize(
    ("proxies", "sent", "kept"), [(1, "a" * 32, True), (0, "a" * 32, False), (1, "not an id", False)]
)
def test_only_a_proxy_may_name_a_request(db, client, settings, proxies, sent, kept):
    settings.DESK_PROXIES = proxies
    assert (client.get("/healthz", headers={"X-Request-ID": sent})["X-Request-ID"] == sent) is kept


def test_a_failed_task_is_named_without_the_text_of_its_error(lines):
    @app.task(name="failing", shared=False)
    def failing():
        raise ValueError("hush")

    failing.apply()
    (line,) = lines()
    assert (line["task"], line["error"], line["level"]) == ("failing", "ValueError", "ERROR")
    assert "hush" not in str(line)
