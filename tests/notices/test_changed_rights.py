import pytest

from desk.accounts.models import User
from desk.accounts.operations import edit_user
from desk.notices.models import Delivery
from desk.notices.operations import Message, send, send_private
from desk.notices.outbox import send_due
from desk.notices.queries import notices_of, unread_tally
from tests.support.tape import T0


@pytest.fixture(autouse=True)
def sent(cast):
    send(
        Message("Alder's", "", firms=["ALDR"], clearers_of=["ALDR"]),
        Message("Northgate's", "", firms=["NCLR"]),
        Message("As clearer", "", users=[cast.clearer.pk]),
        Message("Staff's", "", roles=["official"]),
        now=T0,
    )


def moved(cast, user, role, firm=None):
    return edit_user(user, name=user.name, role=role, firm=firm, by=cast.admin, now=T0)


def subjects(user):
    return [delivery.notice.subject for delivery in notices_of(User.objects.get(pk=user.pk))]


@pytest.mark.parametrize(
    ("who", "role", "firm", "left"),
    [
        ("buyer", "participant", "birch", []),
        ("buyer", "administrator", None, []),
        ("buyer", "clearing_member", "north", ["Alder's"]),
        ("buyer", "official", None, ["Alder's"]),
        ("clearer", "participant", "north", ["Northgate's"]),
        ("clearer", "clearing_member", "south", []),
        ("official", "participant", "alder", []),
        ("official", "administrator", None, []),
        ("official", "auditor", None, ["Staff's"]),
    ],
)
def test_a_user_keeps_only_what_the_new_role_and_firm_may_read(cast, who, role, firm, left):
    user = getattr(cast, who)
    before, was = subjects(user), (user.role, user.firm)
    assert before
    now = moved(cast, user, role, firm and getattr(cast, firm))
    assert (subjects(now), unread_tally(now)) == (left, str(len(left) or ""))
    assert subjects(moved(cast, user, *was)) == before


def test_a_clearing_member_loses_the_notices_of_a_firm_that_left(cast):
    cast.alder.clearing_member = cast.south
    cast.alder.save()
    assert subjects(cast.clearer) == ["As clearer", "Northgate's"]


def test_neither_the_page_nor_waiting_mail_reaches_a_user_who_moved(cast, client_for, smtp):
    notice = Delivery.objects.get(user=cast.buyer)
    send_private(cast.buyer, "Password reset", "", "/secret/", T0)
    user = moved(cast, cast.buyer, "participant", cast.birch)
    assert client_for(user).get(f"/notices/{notice.pk}/").status_code == 404
    send_due(T0)
    assert [mail["Subject"] for mail in smtp.messages if mail.recipients == [user.email]] == [
        "Password reset"
    ]
