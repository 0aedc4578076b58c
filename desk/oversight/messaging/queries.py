"""A member reads its own firms' months, and regulation staff any."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.urls import reverse

from desk.accounts.models import User
from desk.billing.standing import ZERO, Standing
from desk.billing.statements import month_after
from desk.oversight.messaging.models import DailyCount, Exemption, Surcharge
from desk.oversight.models import Finding
from desk.rules.conduct.messaging import Assessed, assess, policy

KIND = "messaging"


@dataclass(frozen=True, order=True)
class Month:
    firm: str
    product: str
    first_day: date

    @classmethod
    def of(cls, count: DailyCount) -> "Month":
        return cls(count.firm, count.product, count.day.replace(day=1))

    @property
    def url(self) -> str:
        chosen = {"firm": self.firm, "product": self.product, "month": f"{self.first_day:%Y-%m}"}
        return f"{reverse('messaging:month')}?{urlencode(chosen)}"


@dataclass(frozen=True)
class Line:
    count: DailyCount
    assessed: Assessed
    finding: Finding | None

    @property
    def charges(self) -> list[tuple[Surcharge, Standing]]:
        return [(surcharge, Standing(surcharge.charge)) for surcharge in self.count.surcharges.all()]

    @property
    def dismissed_but_charged(self) -> bool:
        dismissed = self.finding is not None and self.finding.state == Finding.State.DISMISSED
        return dismissed and any(not s.reversed and (s.open or s.paid) for _, s in self.charges)


@dataclass(frozen=True)
class Sheet:
    month: Month
    lines: list[Line]

    @property
    def days_over(self) -> int:
        return max(line.assessed.number for line in self.lines)

    @property
    def free_days(self) -> int:
        return max(0, policy(self.month.first_day).free_days - self.days_over)

    @property
    def surcharge(self) -> Decimal:
        return sum((line.assessed.surcharge for line in self.lines), ZERO)

    @property
    def open(self) -> Decimal:
        return sum((standing.open for line in self.lines for _, standing in line.charges), ZERO)

    @property
    def refund(self) -> Decimal:
        return sum((standing.refund_due for line in self.lines for _, standing in line.charges), ZERO)

    @property
    def dismissed_but_charged(self) -> bool:
        return any(line.dismissed_but_charged for line in self.lines)


def counts_for(user: User) -> QuerySet[DailyCount]:
    counts = DailyCount.objects.all()
    return counts if user.scope is None else counts.filter(firm__in=user.scope)


def exemptions_for(user: User) -> QuerySet[Exemption]:
    exemptions = Exemption.objects.filter(withdrawn_at=None).order_by("-last_day", "firm")
    return exemptions if user.scope is None else exemptions.filter(firm__in=user.scope)


def sheets(counts: QuerySet[DailyCount], first_day: date) -> list[Sheet]:
    """One calendar month of `counts`, worked out for each firm and product."""
    within = counts.filter(day__gte=first_day, day__lt=month_after(first_day))
    rows = list(
        within.order_by("firm", "product", "day").prefetch_related("surcharges__charge__later_entries")
    )
    findings = {
        f.occurrence: f for f in Finding.objects.filter(kind=KIND, occurrence__in=[r.key for r in rows])
    }
    exemptions = list(Exemption.objects.filter(withdrawn_at=None, last_day__gte=first_day))
    found = []
    for month, group in groupby(rows, Month.of):
        days = list(group)
        own = [e for e in exemptions if (e.firm, e.product) == (month.firm, month.product)]
        assessed = assess(count.facts(exempt=any(e.covers(count.day) for e in own)) for count in days)
        pairs = zip(days, assessed, strict=True)
        found.append(Sheet(month, [Line(count, result, findings.get(count.key)) for count, result in pairs]))
    return found
