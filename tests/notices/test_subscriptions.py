import re

from django.test import Client

from desk.audit.models import Entry
from desk.notices import subscriptions
from desk.notices.models import Delivery, Subscription
from desk.notices.outbox import send_due
from tests.notices.helpers import alert, subscriber
from tests.support.tape import T0, after


def test_subscribe_confirm_receive_and_leave(db, client, smtp, clock, settings):
    clock(T0)
    client.post("/alerts/subscribe/", {"address": " Reader@News.example "})
    alert()
    assert send_due(T0) == 1
    confirm = re.search(r"/alerts/confirm/\S+", smtp.messages[0].get_content())[0]
    assert "reader@news.example" in client.get(confirm).text
    assert not Subscription.objects.get().is_active
    assert "You are subscribed" in client.post(confirm, follow=True).text

    alert("decided")
    assert send_due(T0) == 1
    mail = smtp.messages[1]
    leave = mail["List-Unsubscribe"].strip(" <>")
    assert leave in mail.get_content()
    assert mail["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    leave = leave.removeprefix(settings.DESK_URL)
    client.get(leave)
    assert Subscription.objects.get().is_active
    one_click = Client(enforce_csrf_checks=True).post(leave, {"List-Unsubscribe": "One-Click"})
    assert one_click.status_code == 200

    client.post("/alerts/subscribe/", {"address": "reader@news.example"})
    assert client.post(confirm, follow=True).status_code == 410
    assert not Subscription.objects.get().is_active
    subscriptions.confirm(Subscription.objects.get().confirm_token, now=T0)
    assert Subscription.objects.get().is_active
    actions = [entry.action.removeprefix("subscription.") for entry in Entry.objects.order_by("pk")]
    assert actions == ["requested", "confirmed", "ended", "requested", "confirmed"]


def test_a_known_address_gets_the_same_answer_and_no_mail(db, client, clock):
    clock(after(days=1))
    subscriber()
    known, new = (
        client.post("/alerts/subscribe/", {"address": address}, follow=True).text
        for address in ("reader@news.example", "new@news.example")
    )
    assert known == new
    assert Delivery.objects.filter(address="reader@news.example").count() == 1


def test_repeated_requests_do_not_flood_an_address(db):
    for minutes in range(0, 120, 5):
        subscriptions.subscribe("reader@news.example", now=after(minutes=minutes))
    assert [d.notice.at for d in Delivery.objects.order_by("pk")] == [after(minutes=m) for m in (0, 15, 30)]


def test_a_confirmation_link_lapses(db):
    subscriptions.subscribe("reader@news.example", now=T0)
    token = Subscription.objects.get().confirm_token
    assert subscriptions.confirmable(token, after(days=7))
    assert not subscriptions.confirmable(token, after(days=7, seconds=1))


def test_a_bad_address_is_kept_in_the_form(db, client):
    page = client.post("/alerts/subscribe/", {"address": "a@news.example\nBcc: b@news.example"}).text
    assert "Enter a valid email address" in page
    assert "Bcc: b@news.example" in page
    assert not Subscription.objects.exists()
