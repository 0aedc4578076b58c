"""Writes a delivery as an email, and hands it to the mail server or the mail folder."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from email.utils import format_datetime, parseaddr
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.urls import reverse
from django.utils.encoding import punycode

from desk.notices.models import Delivery


def compose(delivery: Delivery) -> EmailMessage:
    notice = delivery.notice
    domain = punycode(parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]) or "localhost"
    headers = {
        # The same at every attempt, so that a mail program can tell a repeat.
        "Message-ID": f"<{_name(delivery)}@{domain}>",
        "Date": format_datetime(notice.at),
        "Auto-Submitted": "auto-generated",
    }
    footer = f"-- \nSent by the Error Trade Desk of {settings.DESK_EXCHANGE}."
    if delivery.subscription:
        leave = settings.DESK_URL + reverse("notices:unsubscribe", args=[delivery.subscription.leave_token])
        footer += f"\nUnsubscribe from Trading Alerts: {leave}"
        headers |= {"List-Unsubscribe": f"<{leave}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
    parts = [notice.body.rstrip(), notice.link and settings.DESK_URL + notice.link, footer]
    return EmailMessage(
        # A mail program would decode typed text that looks like an RFC 2047 word, line breaks and all.
        subject=notice.subject.replace("=?", "= ?"),
        body="\n\n".join(filter(None, parts)) + "\n",
        to=[delivery.address],
        headers=headers,
    )


@contextmanager
def transport() -> Iterator[Callable[[Delivery], None]]:
    """Yield a function that sends one delivery. The first call connects, and the rest reuse that."""
    if settings.DESK_MAIL_DIR:
        yield _write
        return
    server = get_connection()

    def post(delivery: Delivery) -> None:
        message = compose(delivery)
        server.open()
        if not server.send_messages([message]):
            raise ValueError("The mail has no recipient.")

    try:
        yield post
    finally:
        # Every outcome is stored by now, so a failed goodbye changes nothing.
        with suppress(OSError):
            server.close()


def _name(delivery: Delivery) -> str:
    return f"{delivery.notice.at:%Y%m%dT%H%M%S.%f}Z-{delivery.pk}"


def _write(delivery: Delivery) -> None:
    content = compose(delivery).message().as_bytes()
    folder = Path(str(settings.DESK_MAIL_DIR))
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A temporary file is readable by its owner alone, and the rename shows it only once it is whole.
    handle, draft = tempfile.mkstemp(dir=folder, prefix=".")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        os.replace(draft, folder / f"{_name(delivery)}.eml")
    finally:
        Path(draft).unlink(missing_ok=True)
