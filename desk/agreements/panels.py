"""What agreements add to the case page and to My trades."""

from desk.accounts.access import Request
from desk.agreements.eligibility import trade_bar
from desk.agreements.models import Agreement
from desk.agreements.queries import agreements_for, standings
from desk.cases.extensions import Panel
from desk.cases.models import Case
from desk.cases.queries.visibility import own_sides, reviews_in
from desk.rules.terms import Venue

MOST_SHOWN = 10


def on_case(request: Request, case: Case) -> Panel | None:
    if case.venue != Venue.OPTIONS:
        return None
    user, now = request.user, request.now
    reviews = reviews_in(case, user)
    rows = standings(agreements_for(user).filter(trade__in=reviews.values("trade"))[:MOST_SHOWN], user, now)
    # With several trades, the firm picks one from My trades.
    picks = own_sides(user, [review.trade for review in reviews[:2]]) if user.is_member else []
    settled = any(row.is_live or row.state == Agreement.State.IN_EFFECT for row in rows)
    offer = picks[0] if len(picks) == 1 and not settled and not trade_bar(picks[0].trade, now) else None
    return Panel("agreements/parts/on_case.html", {"rows": rows, "offer": offer}) if rows or offer else None


def on_home(request: Request) -> Panel | None:
    if not request.user.is_member:
        return None
    live = standings(agreements_for(request.user).filter(ended_at=None), request.user, request.now)
    rows = sorted((row for row in live if row.can_answer), key=lambda row: row.deadline)
    context = {"rows": rows[:MOST_SHOWN], "more": len(rows[MOST_SHOWN:])}
    return Panel("agreements/parts/on_home.html", context) if rows else None


def timeline_keys(case: Case) -> list[str]:
    ids = Agreement.objects.filter(trade__reviews__case=case).values_list("pk", flat=True)
    return [Agreement.key_of(pk) for pk in ids]
