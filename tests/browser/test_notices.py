from django.utils import timezone
from playwright.sync_api import expect

from desk.deadlines.sweep import sweep
from desk.notices.models import Subscription
from desk.notices.operations import Message, send
from desk.notices.outbox import send_due
from tests.notices.helpers import alert
from tests.support.tape import T0, after


def test_alerts_banners_and_the_tally_update_by_themselves(open_as, cast, smtp, shot, settings):
    settings.DESK_TIMERS_STALE *= 100
    alleged = alert(trades=3)
    page = open_as(cast.official)
    page.goto("/alerts/")
    expect(page.get_by_text("The timers have stopped")).to_be_visible()
    shot(page, "alerts")

    sweep(timezone.now())
    alert("decided", now=after(minutes=9))
    smtp.refuse(cast.cro.email)
    send(Message("Case F-1 is unassigned", "Nobody has taken it.", "/", roles=["official", "cro"]), now=T0)
    send_due(T0)
    expect(page.get_by_role("link", name="MWEZ6 error decided")).to_be_visible()
    expect(page.locator("#unread")).to_contain_text("1")
    expect(page.get_by_text("The timers have stopped")).to_be_hidden()

    page.get_by_role("link", name="See the mail").click()
    shot(page, "mail")
    page.get_by_role("button", name="Resend", exact=True).click()
    expect(page.get_by_text("Queued 1 message again.")).to_be_visible()

    page.get_by_role("link", name="Notices").click()
    shot(page, "notices")
    page.get_by_role("link", name="Case F-1 is unassigned").click()
    expect(page.get_by_text("Nobody has taken it.")).to_be_visible()
    expect(page.locator("#unread .tally")).to_have_count(0)
    shot(page, "notice")

    phone = open_as(None, width=390)
    phone.goto(alleged.get_absolute_url())
    expect(phone.get_by_text("There is a later alert")).to_be_visible()
    shot(phone, "alert-phone")

    phone.goto("/alerts/subscribe/")
    phone.get_by_label("Email address").fill("reader@news.example")
    shot(phone, "subscribe")
    phone.get_by_role("button", name="Send me a link").click()
    expect(phone.get_by_text("Check your inbox")).to_be_visible()
    subscription = Subscription.objects.get()
    phone.goto(f"/alerts/confirm/{subscription.confirm_token}/")
    shot(phone, "confirm")
    phone.get_by_role("button", name="Confirm").click()
    expect(phone.get_by_text("You are subscribed")).to_be_visible()
    phone.goto(f"/alerts/leave/{subscription.leave_token}/")
    phone.get_by_role("button", name="Unsubscribe").click()
    expect(phone.get_by_text("You are unsubscribed")).to_be_visible()
    shot(phone, "unsubscribed")
