from django.contrib.auth.models import AnonymousUser

from desk.core.http import poll
from tests.support.tape import T0, after

FRAGMENT = "{% csrf_token %}{{ status }} {% countdown due %}"


def test_a_poll_answers_204_until_more_than_the_countdown_changes(rf, settings, tmp_path):
    (tmp_path / "fragment.html").write_text(FRAGMENT)
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]

    def ask(status, now, version="", minutes=8):
        request = rf.get("/", headers={"X-Version": version})
        request.now, request.user = now, AnonymousUser()
        return poll(request, "fragment.html", {"status": status, "due": after(minutes=minutes)})

    first = ask("Open", T0)
    assert "8:00 left" in first.text
    version = first["X-Version"]
    unchanged = ask("Open", after(minutes=9), version)
    assert (unchanged.status_code, unchanged["X-Now"]) == (204, "2026-03-03T16:09:00.000+00:00")
    assert ask("Ruled", T0, version).status_code == 200
    assert ask("Open", T0, version, minutes=20).status_code == 200
