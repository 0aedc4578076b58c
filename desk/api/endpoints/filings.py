from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.http import HttpResponse
from ninja import Router
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from desk.accounts.models import User
from desk.api.errors import Invalid, Problem
from desk.api.gate import MOST_ROWS, ApiRequest, Bearer
from desk.api.idempotency import Key, once
from desk.api.models import Scope
from desk.cases.models import FILEABLE, Filing, Ground
from desk.cases.operations import filing
from desk.cases.queries.visibility import own_sides, own_trades
from desk.cases.windows import Pick, Windows
from desk.rules.terms import Side, Venue

router = Router(auth=Bearer(Scope.FILE), tags=["Filing"])
_GROUNDS = " ".join(f"For {venue}: {', '.join(grounds)}." for venue, grounds in FILEABLE.items())


class Named(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    trade_id: str = Field(max_length=64)
    side: Side = Field(description="Your own side.")
    trading_day: date | None = Field(None, description="Needed only if the ID names more than one trade.")
    venue: Venue | None = None


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid")

    trades: list[Named] = Field(min_length=1, max_length=MOST_ROWS)
    reason: str = Field(max_length=4000, description="What went wrong. The other side never sees it.")
    ground: str = Field("", max_length=20, description=f"{_GROUNDS} The first is the default.")
    phone: str = Field("", max_length=40)
    origin_filed_at: AwareDatetime | None = Field(None, description="When a routing exchange was told.")


class Line(BaseModel):
    trade_id: str
    trading_day: date
    side: Side
    timely: bool = Field(description="A late form is kept, but does not start a review.")
    deadline: datetime
    case_id: int


class Receipt(BaseModel):
    reference: str
    firm: str
    venue: Venue
    ground: Ground
    received_at: datetime
    means: str = Field(description="email, fax or in_person if received by other means; otherwise empty.")
    recorded_at: datetime | None = Field(description="When an official recorded one received by other means.")
    recorded_because: str
    trades: list[Line]


class Receipts(BaseModel):
    filings: list[Receipt] = Field(description="One for each firm and venue among the trades.")


@router.post("/filings", response=Receipts, summary="File for trades")
def file(request: ApiRequest, body: Form, key: Key = None) -> HttpResponse:
    """The time of receipt is when the request reached the desk. Read timely on each trade of the answer."""

    def act() -> Receipts:
        user = request.auth.user
        statement = filing.Statement(body.reason.strip(), body.ground, body.phone, body.origin_filed_at)
        filings = filing.file(_picks(body.trades, user, request.now), statement, by=user, now=request.now)
        return Receipts(filings=[*map(receipt_out, filings)])

    return once(request, key, act)


def _picks(named: Sequence[Named], user: User, now: datetime) -> list[Pick]:
    """An ID is unique only within a day. Of several trades, the one that can still be filed for is meant."""
    own = own_sides(user, list(own_trades(user).filter(trade_id__in={each.trade_id for each in named})))
    windows, by_id = Windows(own), defaultdict(list)
    for pick in own:
        by_id[pick.trade.trade_id, pick.side].append(pick)
    picks, problems = [], []
    for row, each in enumerate(named, start=1):
        found = [
            pick
            for pick in by_id[each.trade_id, each.side]
            if each.trading_day in (None, pick.trade.trading_day) and each.venue in (None, pick.trade.venue)
        ]
        if len(found) > 1:
            found = [pick for pick in found if windows.best(pick, now).in_time] or found
        if not found:
            message = f"The tape shows no {each.side} of yours with this ID."
            problems.append(Problem(row=row, field="trade_id", message=message))
        elif len(found) > 1:
            message = "This ID names more than one of your trades. Give its trading_day and venue."
            problems.append(Problem(row=row, field="trading_day", message=message))
        picks += found
    if problems:
        raise Invalid(problems)
    return picks


def receipt_out(filed: Filing) -> Receipt:
    lines = [
        Line(
            trade_id=line.trade.trade_id,
            trading_day=line.trade.trading_day,
            side=line.own_side,
            timely=line.timely,
            deadline=line.deadline,
            case_id=line.review.case_id,
        )
        for line in filed.lines.select_related("trade", "review").defer("steps")
    ]
    return Receipt.model_validate(vars(filed) | {"reference": filed.reference, "trades": lines})
