from django.utils import timezone

from desk.accounts.models import Role
from desk.accounts.operations import edit_user
from desk.api.operations import issue
from desk.reports.models import CalendarFeed
from desk.reports.operations import issue_feed


def test_a_token_or_calendar_issued_to_a_member_does_not_carry_over_to_a_staff_role(cast, client):
    now, user = timezone.now(), cast.buyer
    bearer = {"Authorization": f"Bearer {issue('Back office', ['read'], by=user, now=now)}"}
    issue_feed(replacing=None, by=user, now=now)
    edit_user(user, name="Renamed", role=user.role, firm=user.firm, by=cast.admin, now=now)
    assert (client.get("/api/v1/cases", headers=bearer).status_code, CalendarFeed.objects.count()) == (200, 1)
    edit_user(user, name="Renamed", role=Role.OFFICIAL, firm=None, by=cast.admin, now=now)
    assert (client.get("/api/v1/cases", headers=bearer).status_code, CalendarFeed.objects.count()) == (401, 0)
