import pytest

from tests.accounts.helpers import NEW, PASSWORD, actions, sign_in, signed_in, with_password


def test_email_in_any_case_signs_in_on_the_record(cast, client):
    with_password(cast.buyer)
    assert sign_in(client, " Trader@ALDER.example ").url == "/"
    assert signed_in(client)
    assert actions(cast.buyer) == ["user.signed_in"]


def test_a_wrong_password_an_unknown_address_and_a_deactivated_user_get_one_answer(cast, client):
    with_password(cast.buyer)
    cast.seller.is_active = False
    with_password(cast.seller)
    for email, password in [
        (cast.buyer.email, "wrong"),
        ("x@y.example", PASSWORD),
        (cast.seller.email, PASSWORD),
    ]:
        page = sign_in(client, email, password).text
        assert "do not match an active account" in page
        assert f'value="{email}"' in page
        assert not signed_in(client)


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/users/?q=a", "/users/?q=a"),
        ("//other.example/", "/"),
        ("https://other.example/", "/"),
        ("junk", "/"),
    ],
)
def test_signing_in_returns_only_to_a_page_of_the_desk(cast, client, wanted, reached):
    assert sign_in(client, with_password(cast.buyer).email, next=wanted).url == reached


def test_only_the_demo_shows_the_page_to_someone_signed_in(cast, client_for, settings):
    client = client_for(cast.admin)
    assert client.get("/sign-in/").url == "/"
    assert "Switch role" not in client.get("/firms/").text
    settings.DESK_DEMO = True
    page = client.get("/sign-in/")
    assert "Switch role" in page.text
    assert "runtime/demo_roles.html" in [template.name for template in page.templates]


def test_signing_out_takes_a_post(cast, client_for):
    client = client_for(cast.buyer)
    assert client.get("/sign-out/").status_code == 405
    assert signed_in(client)
    client.post("/sign-out/")
    assert not signed_in(client)


def test_changing_the_password_signs_out_other_browsers_only(cast, client_for):
    user = with_password(cast.buyer)
    here, there = client_for(user), client_for(user)
    assert "not your current password" in here.post("/password/", {"current": "wrong", **NEW}).text
    assert here.post("/password/", {"current": PASSWORD, **NEW}).status_code == 302
    assert signed_in(here)
    assert not signed_in(there)
    assert actions(user) == ["user.sign_in_failed", "user.password_changed"]
    assert sign_in(there, user.email, NEW["password"]).status_code == 302
