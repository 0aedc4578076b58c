from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail import send_mail


def test_mail_reaches_the_server_unless_its_address_is_refused(smtp):
    smtp.refuse("gone@firm.example")
    with pytest.raises(SMTPRecipientsRefused):
        send_mail("Lost", "Text", None, ["gone@firm.example"])
    send_mail("Receipt", "Text", None, ["desk@firm.example"])
    assert [(mail["Subject"], mail.recipients) for mail in smtp.messages] == [
        ("Receipt", ["desk@firm.example"])
    ]
