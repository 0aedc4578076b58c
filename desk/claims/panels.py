"""What claims add to the case pages."""

from desk.accounts.access import Request
from desk.cases.extensions import Panel
from desk.cases.models import Case
from desk.claims import page, queries
from desk.rules.terms import Venue

MOST_ON_HOME = 3


def on_home(request: Request) -> Panel | None:
    mine = [row for row in page.open_rows(request.user, request.now) if row.mine]
    context = {"rows": mine[:MOST_ON_HOME], "more": len(mine[MOST_ON_HOME:])}
    return Panel("claims/parts/on_home.html", context) if mine else None


def on_case(request: Request, case: Case) -> Panel | None:
    if case.venue != Venue.FUTURES:
        return None
    user, now = request.user, request.now
    offers = [each for each in queries.claimable(user, case, now) if not each.existing]
    rows = page.rows(page.visible(user).filter(case=case), user, now)
    return Panel("claims/parts/on_case.html", {"offers": offers, "rows": rows}) if offers or rows else None
