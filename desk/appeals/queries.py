"""Who may appeal what, who may decide, and by when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet

from desk.accounts.models import OFFICIALS, Role, User
from desk.appeals.models import Appeal, AppealedLine, Designation, Result, Submission
from desk.cases import wording
from desk.cases.models import Ruling, RulingLine
from desk.cases.queries.visibility import party_is
from desk.core import text
from desk.deadlines.models import Obligation
from desk.market.models import Trade
from desk.rules.options import rulebook
from desk.rules.terms import Outcome

DECIDE = "appeal.decide"


@dataclass(frozen=True)
class Right:
    """A firm's position on one ruling: the lines that it may appeal in time, or why there are none."""

    ruling: Ruling
    firm: str
    lines: Sequence[RulingLine]
    bar: str
    sent: Submission | None

    @property
    def fee(self) -> Decimal:
        return fee_for(self.lines[0])

    @property
    def outcome(self) -> str:
        return wording.outcome(self.lines)

    @property
    def result(self) -> str:
        """Of its first trade."""
        return wording.result(self.lines[0]).lower()

    def refusal(self, now: datetime) -> str:
        until = self.ruling.appeal_until
        if not self.bar and until and now > until:
            return f"The time to appeal ended at {text.when(until, self.ruling.case.venue)} (Rule 521(l))."
        return self.bar


def fee_for(line: RulingLine) -> Decimal:
    return rulebook(line.review.trade.trading_day).appeal_fee


def rulings_for(user: User) -> QuerySet[Ruling]:
    own = RulingLine.objects.filter(party_is(user.firm_codes, "review__trade__"), ruling=OuterRef("pk"))
    return Ruling.objects.filter(Exists(own)).select_related("case")


def rights(ruling: Ruling, user: User) -> list[Right]:
    """One for each party to the ruling that this user acts for."""
    later = RulingLine.objects.filter(
        Q(review=OuterRef("review")) | ~Q(outcome=Outcome.STAND),
        review__trade=OuterRef("review__trade"),
        pk__gt=OuterRef("pk"),
    )
    own = ruling.lines.filter(party_is(user.firm_codes, "review__trade__"))
    lines = list(own.select_related("review__trade__instrument__product").defer("facts", "steps", "details"))
    ended = AppealedLine.objects.filter(line__ruling=ruling).exclude(result__in=[Result.OPEN, Result.MOOT])
    bars = {
        **dict.fromkeys(
            own.filter(Exists(later)).values_list("pk", flat=True),
            "A later decision or agreement has replaced this ruling, so it cannot be appealed.",
        ),
        **dict.fromkeys(
            ended.values_list("line", flat=True),
            "This ruling has been decided on appeal, and that is final (Rule 521(l)(3)).",
        ),
        **{line.pk: line.no_appeal for line in lines if line.no_appeal},
    }
    line_of = {line.review.trade_id: line for line in lines}
    sent = {each.firm: each for each in Submission.objects.filter(ruling=ruling).select_related("appeal")}
    found = []
    for firm, picks in sorted(wording.by_firm(line.review.trade for line in lines).items()):
        if firm in user.firm_codes:
            its = list(dict.fromkeys(line_of[pick.trade.pk] for pick in picks))
            free = [line for line in its if line.pk not in bars]
            found.append(Right(ruling, firm, free or its, "" if free else bars[its[0].pk], sent.get(firm)))
    return found


def open_rights(rulings: QuerySet[Ruling], user: User, now: datetime) -> list[Right]:
    running = rulings.filter(appeal_until__gte=now).order_by("appeal_until")
    return [right for ruling in running for right in rights(ruling, user) if not (right.bar or right.sent)]


def appeals() -> QuerySet[Appeal]:
    return Appeal.objects.select_related("ruling__case", "ruling__official", "designee")


def items_of(appeal: Appeal) -> QuerySet[AppealedLine]:
    return appeal.items.select_related(
        "line__review__trade__instrument__product", "line__review__line", "line__ruling", "decided_by"
    )


def trades_of(items: Iterable[AppealedLine]) -> list[Trade]:
    return [item.line.review.trade for item in items]


def version(appeal: Appeal) -> str:
    """Changes when a firm joins the appeal or part of it ends."""
    return f"{appeal.submissions.count()}-{appeal.items.exclude(result=Result.OPEN).count()}"


def with_deadlines(these: Iterable[Appeal]) -> list[tuple[Appeal, datetime]]:
    """Most urgent first."""
    by_key = {appeal.key: appeal for appeal in these}
    due = Obligation.objects.filter(kind=DECIDE, about__in=by_key).order_by("due_at", "pk")
    return [(by_key[about], due_at) for about, due_at in due.values_list("about", "due_at")]


def officials() -> QuerySet[User]:
    return User.objects.filter(is_active=True, role__in=OFFICIALS)


def standing_designee() -> User | None:
    latest = Designation.objects.last()
    return officials().filter(pk=latest.official_id).first() if latest and latest.official_id else None


def deciders(appeal: Appeal) -> list[User]:
    standing = standing_designee()
    named = [pk for pk in (appeal.designee_id, standing and standing.pk) if pk]
    return list(
        officials().filter(Q(role=Role.CRO) | Q(pk__in=named)).exclude(pk=appeal.ruling.official_id or 0)
    )


def why_not_decider(appeal: Appeal, user: User) -> str:
    if user.pk == appeal.ruling.official_id:
        return "You made this ruling, so someone else must decide the appeal. The CRO appoints a designee."
    return "" if user in deciders(appeal) else "Only the CRO or the CRO’s designee decides an appeal."
