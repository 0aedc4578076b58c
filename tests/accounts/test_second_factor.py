from types import SimpleNamespace

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import NoReverseMatch, reverse

from desk.accounts import operations
from desk.accounts.models import SecondFactor, User
from desk.core.errors import Refused
from tests.access.table import PUBLIC
from tests.access.test_routes import TABLE
from tests.accounts.helpers import NEW, PASSWORD, actions, race, sign_in, signed_in, with_password
from tests.support.factors import code_for, codes_on, key_on
from tests.support.tape import T0, after

STEP = "/sign-in/code/"


@pytest.fixture
def app(cast, client, clock):
    """The official has enrolled, and is signed in on `client`."""
    clock(T0)
    sign_in(client, with_password(cast.official).email)
    key = key_on(client.get(STEP))
    codes = codes_on(client.post(STEP, {"code": code_for(key)}))
    return SimpleNamespace(key=key, codes=codes, email=cast.official.email)


def with_code(email, code, client=None):
    client = client or Client()
    sign_in(client, email)
    return client.post(STEP, {"code": code})


@pytest.mark.parametrize("who", ["official", "cro", "auditor", "admin"])
def test_staff_enrol_at_first_sign_in(cast, client, who):
    user = with_password(getattr(cast, who))
    assert sign_in(client, user.email, next="/fees/").url == STEP
    key = key_on(client.get(STEP))
    assert key_on(client.post(STEP, {"code": code_for(key, 5)})) == key
    assert not signed_in(client)
    page = client.post(STEP, {"code": code_for(key)})
    assert signed_in(client)
    assert page.context["onward"] == "/fees/"
    assert "no-store" in page["Cache-Control"]
    assert len(set(codes_on(page))) == 10
    assert codes_on(page)[0].replace("-", "") not in str(SecondFactor.objects.values().get())
    assert actions(user) == ["user.factor_enrolled", "user.signed_in"]


def test_a_password_alone_reaches_nothing(cast, client):
    sign_in(client, with_password(cast.cro).email)
    private = [reverse(name) for name, route in TABLE.items() if route.allowed != PUBLIC and _is_plain(name)]
    assert {"/tokens/", "/cases/", "/two-step/"} < set(private)
    for path in [*private, "/cases/1/attachments/1/"]:
        for answer in client.get(path), client.post(path), client.get(path, headers={"HX-Request": "true"}):
            onward = answer.get("Location") or answer.get("HX-Redirect", "")
            assert answer.status_code in (401, 404, 405) or onward.startswith("/sign-in/?next="), path


def _is_plain(name):
    try:
        return bool(reverse(name)) and "metrics" not in name
    except NoReverseMatch:
        return False


def test_the_demo_asks_for_none(cast, client, settings):
    settings.DESK_DEMO = True
    sign_in(client, with_password(cast.official).email)
    assert signed_in(client)


def test_a_code_works_once(app, clock, cast):
    assert with_code(app.email, code_for(app.key)).status_code == 200
    clock(after(seconds=30))
    for code in code_for(app.key), app.codes[0].upper():
        assert [with_code(app.email, code).status_code for _ in range(2)] == [302, 200]
    assert actions(cast.official).count("user.recovery_code_used") == 1


@pytest.mark.django_db(transaction=True)
def test_one_code_sent_twice_at_once_works_once(app, cast):
    code = code_for(app.key, 1)
    assert race(*[lambda: operations.use_code(code, by=cast.official, now=T0)] * 2) == 1


def test_guesses_are_throttled_but_not_on_the_users_own_browser(app, client, clock):
    assert [with_code(app.email, "١٢٣٤٥٦").status_code for _ in range(6)] == [200] * 5 + [429]
    assert with_code(app.email, app.codes[0])["Retry-After"] == "300"
    client.post("/sign-out/")
    assert with_code(app.email, app.codes[0], client).status_code == 302
    for window in range(1, 6):
        clock(after(minutes=5 * window))
        assert {with_code(app.email, "wrong").status_code for _ in range(5)} == {200}
    clock(after(hours=1))
    assert with_code(app.email, app.codes[1]).status_code == 429


def test_a_password_reset_still_asks_for_the_code(app, cast):
    client = Client()
    assert client.post(operations.issue_link(cast.official, T0), NEW).url == STEP
    assert not signed_in(client)
    assert 'id="key"' not in client.get(STEP).text
    client.post(STEP, {"code": app.codes[0]})
    assert signed_in(client)


def test_the_wait_for_a_code_ends_with_time_or_the_password(app, cast, clock):
    slow, overtaken = Client(), Client()
    sign_in(slow, app.email)
    clock(after(minutes=16))
    assert slow.post(STEP, {"code": app.codes[0]}).url == "/sign-in/"
    sign_in(overtaken, app.email)
    operations.change_password(PASSWORD, NEW["password"], by=cast.official, now=T0)
    assert overtaken.post(STEP, {"code": app.codes[0]}).url == "/sign-in/"


def test_a_member_may_turn_it_on_renew_the_codes_and_turn_it_off(cast, client_for):
    user = with_password(cast.buyer)
    client, other = client_for(user), client_for(user)
    code = code_for(key_on(client.get("/two-step/")))
    assert "not your current" in client.post("/two-step/", {"code": code, "current": "wrong"}).text
    old = codes_on(client.post("/two-step/", {"code": code, "current": PASSWORD}))
    assert not signed_in(other)
    assert sign_in(other, user.email).url == STEP
    new = codes_on(client.post("/two-step/", {"code": old[0]}))
    assert "wrong or has been used" in client.post("/two-step/", {"code": old[1], "remove": ""}).text
    client.post("/two-step/", {"code": new[0], "remove": ""})
    assert sign_in(client, user.email).url == "/"


def test_an_administrator_resets_anothers(app, cast, client, client_for):
    admin = client_for(cast.admin)
    assert "Reset two-step sign-in" in admin.get(f"/users/{cast.official.pk}/").text
    admin.post(f"/users/{cast.official.pk}/reset-two-step/")
    assert not signed_in(client)
    assert actions(cast.official)[-1] == "user.factor_reset"
    assert key_on(with_code(app.email, app.codes[0])) != app.key
    with pytest.raises(Refused, match="another administrator"):
        operations.reset_factor(cast.admin, by=cast.admin, now=T0)


def test_the_command_recovers_an_administrator_only_when_asked(cast, clock):
    clock(T0)
    key = operations.new_secret()
    operations.enrol(key, code_for(key), by=cast.admin, now=T0)
    call_command("invite_admin", cast.admin.email)
    assert User.objects.get(pk=cast.admin.pk).has_second_factor
    call_command("invite_admin", cast.admin.email, "--reset-second-factor")
    assert not SecondFactor.objects.exists()
    assert actions(cast.admin)[-1] == "user.factor_reset"
