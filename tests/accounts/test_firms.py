import pytest
from django.core.exceptions import PermissionDenied

from desk.accounts import operations
from desk.accounts.models import Firm, Role, User
from desk.audit.queries import timeline
from desk.core.errors import Refused
from tests.accounts.helpers import actions
from tests.support.tape import T0


def test_a_firm_is_added_edited_and_found_and_keeps_its_code(cast, client_for):
    client = client_for(cast.admin)
    client.post("/firms/add/", {"code": " elm-1 ", "name": "Elm <b>", "clearing_member": cast.north.pk})
    firm = Firm.objects.get(code="ELM-1", clearing_member=cast.north)
    for _ in range(2):
        client.post(f"/firms/{firm.pk}/", {"code": "X", "name": "Elm <b>", "clearing_member": cast.south.pk})
    assert [event.text for event in timeline([firm.key], None)] == [
        "Added the firm Elm <b> (ELM-1), cleared by Northgate Clearing (NCLR).",
        "Changed ELM-1: clearing member from NCLR to SCLR.",
    ]
    page = client.get("/firms/?q=elm")
    assert list(page.context["page"]) == [firm]
    assert "Elm <b>" not in page.text
    assert "What to do first" not in page.text
    assert client.get("/firms/?q=%01&page=x").status_code == 200


@pytest.mark.parametrize("code", ["", "A B", "=SUM", "-A", "ß", "A,B", "A" * 33, "aldr"])
def test_a_bad_or_taken_code_is_refused(cast, code):
    with pytest.raises(Refused) as refusal:
        operations.add_firm(code, "Elm", by=cast.admin, now=T0)
    assert refusal.value.field == "code"


def test_only_an_administrator_adds_a_firm(cast):
    with pytest.raises(PermissionDenied):
        operations.add_firm("ELM", "Elm", by=cast.cro, now=T0)


def test_only_a_clearing_member_clears_itself_or_others(cast, client_for):
    with pytest.raises(Refused, match="not a clearing member"):
        operations.add_firm("ELM", "Elm", clearing_member=cast.alder, by=cast.admin, now=T0)
    client = client_for(cast.admin)
    typed = {"code": "ELM", "name": "Elm", "clearing_member": "itself"}
    assert "Only a clearing member can clear itself" in client.post("/firms/add/", typed).text
    client.post("/firms/add/", {**typed, "is_clearing_member": "on"})
    firm = Firm.objects.get(code="ELM")
    assert firm.clearing_member == firm
    assert 'value="itself" selected' in client.get(f"/firms/{firm.pk}/").text
    assert "Only a clearing member can clear itself" in client.post(f"/firms/{firm.pk}/", typed).text


def test_a_firm_stops_clearing_only_when_nothing_depends_on_it(cast):
    def stop():
        return operations.edit_firm(
            cast.north,
            name="Northgate",
            is_clearing_member=False,
            clearing_member=None,
            by=cast.admin,
            now=T0,
        )

    with pytest.raises(Refused, match="still clears 1 firm"):
        stop()
    Firm.objects.filter(pk=cast.alder.pk).update(clearing_member=cast.south)
    with pytest.raises(Refused, match="still has 1 user"):
        stop()
    User.objects.filter(pk=cast.clearer.pk).update(role=Role.PARTICIPANT)
    assert not stop().is_clearing_member
    assert actions(cast.north) == ["firm.changed"]
