import pytest


@pytest.mark.parametrize(
    ("came_from", "back_to"),
    [
        ("http://testserver/cases/7/?trade=2", "/cases/7/%3Ftrade%3D2"),
        ("http://other.example/", "/cases/7/rule/"),
    ],
)
def test_a_form_sent_after_the_sign_in_expired_leads_back_to_its_page(client_for, came_from, back_to):
    response = client_for(None).post("/cases/7/rule/", headers={"Referer": came_from})
    assert response["Location"] == f"/sign-in/?next={back_to}"
