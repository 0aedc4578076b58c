import pytest

from desk.accounts import operations
from desk.accounts.models import Role, User
from desk.core.errors import Refused
from tests.accounts.helpers import actions, race, signed_in, with_password
from tests.support.tape import T0


def second_administrator(cast):
    return operations.invite("two@exchange.example", "Second", Role.ADMINISTRATOR, by=cast.admin, now=T0)


def test_a_user_goes_from_invited_to_active_to_deactivated_and_back(cast, client_for, mail):
    client = client_for(cast.admin)

    def listed():
        return client.get("/users/?q=NIGHT").text

    typed = {
        "email": "night@alder.example",
        "name": "Night desk",
        "role": "participant",
        "firm": cast.alder.pk,
    }
    client.post("/users/invite/", typed)
    user = User.objects.get(email=typed["email"])
    assert ">Invited<" in listed()
    theirs = client_for(with_password(user))
    assert ">Active<" in listed()
    client.post(f"/users/{user.pk}/send-link/")
    client.post(f"/users/{user.pk}/deactivate/")
    assert ">Deactivated<" in listed()
    assert not signed_in(theirs)
    assert "Reactivate the account first" in client.post(f"/users/{user.pk}/send-link/", follow=True).text
    client.post(f"/users/{user.pk}/reactivate/")
    client.post(f"/users/{user.pk}/", {"name": "Night desk", "role": "auditor"})
    assert "role from Participant to Auditor; firm from ALDR to none" in client.get(f"/users/{user.pk}/").text
    assert [sent.subject.split()[0] for sent in mail] == ["Your", "Reset"]
    assert actions(user) == [
        f"user.{done}" for done in ("invited", "link_sent", "deactivated", "reactivated", "changed")
    ]


@pytest.mark.parametrize(
    ("email", "role", "firm", "field"),
    [
        ("TRADER@alder.example", "participant", "alder", "email"),
        ("new@alder.example", "participant", "", "firm"),
        ("new@alder.example", "official", "alder", "firm"),
        ("new@alder.example", "clearing_member", "alder", "firm"),
        ("new@alder.example", "king", "", "role"),
    ],
)
def test_an_invitation_that_does_not_fit_is_refused(cast, mail, email, role, firm, field):
    with pytest.raises(Refused) as refusal:
        operations.invite(email, "New", role, getattr(cast, firm, None), by=cast.admin, now=T0)
    assert refusal.value.field == field
    assert not mail


def test_the_last_administrator_stays_until_another_has_accepted(cast):
    other = second_administrator(cast)
    with pytest.raises(Refused, match="last active administrator"):
        operations.deactivate(cast.admin, by=cast.admin, now=T0)
    with pytest.raises(Refused, match="last active administrator"):
        operations.edit_user(cast.admin, name="A", role=Role.AUDITOR, firm=None, by=cast.admin, now=T0)
    with_password(other)
    operations.deactivate(cast.admin, by=cast.admin, now=T0)
    assert User.objects.get(role=Role.ADMINISTRATOR, is_active=True) == other


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("each_other", [True, False])
def test_two_administrators_leaving_at_once_leave_one(cast, each_other):
    one, two = with_password(cast.admin), with_password(second_administrator(cast))
    done = race(
        lambda: operations.deactivate(one, by=two if each_other else one, now=T0),
        lambda: operations.deactivate(two, by=one if each_other else two, now=T0),
    )
    assert done == User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).count() == 1
