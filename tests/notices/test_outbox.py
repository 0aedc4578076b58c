import email
import email.policy
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from desk.accounts.hooks import private_mail
from desk.accounts.models import User
from desk.audit.models import Entry
from desk.core.db import singleton
from desk.core.errors import Refused
from desk.notices import outbox, subscriptions, tasks
from desk.notices.models import Delivery, Notice
from desk.notices.operations import Message, send
from desk.notices.outbox import send_due
from tests.notices.helpers import alert, subscriber
from tests.support.tape import T0, after


def tell(*users, subject="Receipt", body="We have your form."):
    send(Message(subject, body, "/cases/1/", users=[user.pk for user in users]), now=T0)


def states():
    return list(Delivery.objects.order_by("pk").values_list("status", "attempts"))


def test_the_task_sends_a_notice_once_with_its_link(cast, smtp, settings, clock):
    tell(cast.buyer, body="Adjusted to 6.30 — café\n.\nEnd")
    clock(after(hours=1))
    tasks.send_mail()
    tasks.send_mail()
    (mail,) = smtp.messages
    assert mail.recipients == [cast.buyer.email]
    assert mail["Date"].datetime == T0
    lines = ["Adjusted to 6.30 — café", ".", "End", "", f"{settings.DESK_URL}/cases/1/"]
    assert mail.get_content().splitlines()[:5] == lines
    assert mail["List-Unsubscribe"] is None


def test_a_repeat_after_a_crash_has_the_same_message_id(cast, smtp):
    tell(cast.buyer, cast.seller)
    send_due(T0)
    Delivery.objects.update(status="waiting")
    send_due(after(hours=1))
    assert len(smtp.messages) == 4
    assert len({(mail["Message-ID"], mail["To"]) for mail in smtp.messages}) == 2
    assert len({mail["Message-ID"] for mail in smtp.messages}) == 2


@pytest.mark.parametrize("gap", ["\r\n", "\n", "\r", "\x85", "\u2028", " =?utf-8?q?=0D=0A?="])
def test_typed_text_cannot_add_a_header(cast, smtp, gap):
    tell(cast.buyer, subject=f"Hi{gap}Bcc: spy@else.example", body="\r\n.\r\nRCPT TO:<spy@else.example>")
    assert send_due(T0) == 1
    (mail,) = smtp.messages
    assert (mail.recipients, mail["Bcc"]) == ([cast.buyer.email], None)
    assert len(mail["Subject"].splitlines()) == 1
    assert "RCPT TO:<spy@else.example>" in mail.get_content()


def test_users_go_before_subscribers_on_one_connection(cast, smtp, monkeypatch):
    subscriber()
    send_due(T0)
    smtp.messages.clear()
    alert()
    tell(cast.buyer)
    connections, connect = [], socket.create_connection
    monkeypatch.setattr(socket, "create_connection", lambda *a: connections.append(a) or connect(*a))
    assert send_due(T0) == 2
    assert [mail["To"] for mail in smtp.messages] == [cast.buyer.email, "reader@news.example"]
    assert len(connections) == 1


def test_a_refused_address_fails_alone_and_can_be_resent(cast, smtp, client_for):
    smtp.refuse(cast.buyer.email)
    smtp.refuse(cast.seller.email, reply="451 Try later")
    for user in (cast.buyer, cast.seller, cast.outsider):
        tell(user)
    assert send_due(T0) == 1
    assert states() == [("failed", 1), ("waiting", 1), ("sent", 1)]
    assert "550 No such mailbox" in client_for(cast.auditor).get("/mail/?status=failed").text
    smtp.accept(cast.buyer.email, cast.seller.email)
    with pytest.raises(PermissionDenied):
        outbox.resend(None, by=cast.auditor, now=T0)
    assert outbox.resend(None, by=cast.admin, now=T0) == 1
    with pytest.raises(Refused):
        outbox.resend(None, by=cast.admin, now=T0)
    assert Entry.objects.get(action="mail.resent").actor_id == cast.admin.pk
    assert send_due(after(minutes=1)) == 2


def test_mail_waits_for_a_server_that_is_down(cast, smtp):
    smtp.stop()
    tell(cast.buyer)
    assert [send_due(T0), send_due(after(seconds=1))] == [0, 0]
    assert states() == [("waiting", 1)]
    smtp.start()
    assert send_due(after(days=7)) == 1


def test_a_hanging_server_costs_one_timeout_a_run(cast, smtp, settings):
    tell(cast.buyer, cast.seller)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = silent.getsockname()[1], 0.1
        assert send_due(T0) == 0
    assert states() == [("waiting", 1), ("waiting", 0)]
    assert "timed out" in Delivery.objects.earliest("pk").last_error
    settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = smtp.port, 30
    assert send_due(after(minutes=1)) == 2


def test_retries_end_and_staff_can_give_up(cast, smtp):
    smtp.refuse(cast.buyer.email, reply="451 Try later")
    tell(cast.buyer)
    Delivery.objects.update(attempts=outbox.MOST_ATTEMPTS - 1)
    send_due(T0)
    outbox.dismiss(Delivery.objects.get(status="failed").pk, by=cast.official, now=T0)
    assert Delivery.objects.get().status == "dropped"
    assert Entry.objects.filter(action="mail.dismissed").count() == 1


def test_nothing_goes_to_one_who_has_left(cast, smtp):
    reader = subscriber()
    send_due(T0)
    alert()
    tell(cast.buyer)
    subscriptions.unsubscribe(reader.leave_token, now=T0)
    User.objects.filter(pk=cast.buyer.pk).update(is_active=False)
    assert send_due(T0) == 0
    assert states() == [("sent", 1), ("dropped", 0), ("dropped", 0)]


def test_private_mail_goes_to_a_private_file_and_its_link_is_then_forgotten(cast, settings, tmp_path):
    settings.DESK_MAIL_DIR = tmp_path / "mail"
    private_mail(cast.buyer, "Your invitation", "Choose a password.", "/secret-link/", T0)
    assert send_due(T0) == 1
    (file,) = settings.DESK_MAIL_DIR.iterdir()
    assert (file.suffix, file.stat().st_mode & 0o777) == (".eml", 0o600)
    mail = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    assert mail["To"] == cast.buyer.email
    assert "/secret-link/" in mail.get_content()
    assert Notice.objects.values_list("body", "link").get() == ("", "")


@pytest.mark.django_db(transaction=True)
def test_only_one_process_sends_at_a_time(cast, smtp):
    def another_worker():
        try:
            return send_due(T0)
        finally:
            connection.close()

    tell(cast.buyer)
    with singleton("mail"), ThreadPoolExecutor(1) as pool:
        assert pool.submit(another_worker).result(30) == 0
    assert send_due(T0) == 1
