"""Gathers what the staff's case page shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.http import QueryDict

from desk.accounts.access import Request
from desk.accounts.models import Firm
from desk.attachments.files import attached_to
from desk.billing.models import LedgerEntry
from desk.billing.operations import not_yet_posted
from desk.cases import wording
from desk.cases.assessment import Assessment, digest
from desk.cases.chart import Band, chart
from desk.cases.decision import draft
from desk.cases.fees import fees_for
from desk.cases.forms.decision import DecisionForm
from desk.cases.forms.staff import AssignForm, NoteForm, ReasonForm
from desk.cases.models import Case, Filing, Review, RulingLine
from desk.cases.queries import related
from desk.cases.queries.visibility import reviews_in, timeline_of
from desk.cases.venues import assess
from desk.core import text
from desk.core.errors import Refused
from desk.core.http import page_of
from desk.market.time_and_sales import prints_of
from desk.rules.terms import Outcome, Side


@dataclass(frozen=True)
class Preview:
    """What pressing the button would do, or why it would be refused."""

    button: str = "Rule"
    effects: Sequence[str] = ()
    obstacle: Refused | None = None
    departs: bool = False


class CasePage:
    """One trade is in focus. Its group is the trades that the decision form would rule on with it."""

    def __init__(self, request: Request, case: Case, data: QueryDict | None = None) -> None:
        self.request, self.case = request, case
        self.reviews = list(reviews_in(case))
        asked = [review for review in self.reviews if str(review.pk) == request.GET.get("trade")]
        self.focus = asked[0] if asked else min(self.reviews, key=_attention)
        self.group = [review for review in self.reviews if _decided_together(review, self.focus)]
        self.form = DecisionForm(data, self.group) if self.group and request.user.is_official else None

    @cached_property
    def chosen(self) -> list[Assessment]:
        return assess(self.form.chosen(), self.form.decision().inputs) if self.form else []

    @cached_property
    def assessment(self) -> Assessment | None:
        if self.focus.line:
            return None
        found = [assessment for assessment in self.chosen if assessment.review == self.focus]
        return (found or assess([self.focus], self.form.decision().inputs if self.form else None))[0]

    def figures(self) -> dict[str, Any]:
        """The parts that change with the decision form."""
        trade = self.focus.trade
        if line := self.focus.line:
            side, steps = Side(line.side), line.steps
            band = Band(line.reference_at, line.reference_price, line.low, line.high, line.price)
        else:
            assert self.assessment
            side, found = self.assessment.side, self.assessment.proposal
            steps = found.steps
            band = Band(
                self.assessment.reference_at,
                found.reference_price,
                found.low,
                found.high,
                found.adjusted_price,
            )
        disputed = [r.trade for r in self.reviews if r.trade.instrument_id == trade.instrument_id]
        return {
            "case": self.case,
            "focus": self.focus,
            "trade": trade,
            "places": trade.instrument.product.places,
            "line": line,
            "proposal": self.assessment and self.assessment.proposal,
            "sentence": self.assessment and wording.proposed(self.assessment),
            "side": side,
            "band": band,
            "distance": None if band.reference is None else trade.price - band.reference,
            "steps": steps,
            "chart": chart(trade, disputed, band, self.request.now),
            "form": self.form,
            "preview": self._preview(),
            "seen": digest(self.chosen),
        }

    def context(self) -> dict[str, Any]:
        figures, trade, focus = self.figures(), self.focus.trade, self.focus
        page = page_of(self.request, self.reviews)
        proposals = {a.review.pk: a.proposal for a in assess([review for review in page if not review.line])}
        known = Firm.objects.filter(code__in=[trade.buyer, trade.seller]).select_related("clearing_member")
        firms = {firm.code: firm for firm in known}
        is_error = focus.is_public and not focus.cause_id and (not focus.line or focus.line.changes_trade)
        return {
            **figures,
            **status(self.request, self.case),
            "page": page,
            "rows": [(review, proposals.get(review.pk)) for review in page],
            "parties": [(party, firms.get(party.firm)) for party in trade.parties],
            "prints": prints_of(trade) if focus.line else [],
            "filings": Filing.objects.filter(lines__review__case=self.case)
            .distinct()
            .select_related("filed_by"),
            "filed": focus.filed.select_related("filing"),
            "late": sum(review.state == Review.State.LATE for review in self.reviews),
            "is_error": is_error,
            "other_fills": related.other_fills(trade, figures["side"]) if is_error else [],
            "consequences": related.consequences(trade, figures["side"]) if is_error else [],
            "fees": LedgerEntry.objects.filter(about=self.case.key),
            "attachments": attached_to(self.case.key),
            "note_form": NoteForm(),
            "late_form": ReasonForm(auto_id="late-%s"),
            "assign_form": AssignForm(initial={"to": self.case.assignee_id}),
        }

    def unused(self, data: QueryDict) -> list[tuple[str, str]]:
        """What was typed for a ruling that came second. A double click repeats the ruling's own words."""
        names = ("reference_price", "price_source", "price", "reason")
        typed = {name: words for name in names if (words := data.get(name, "").strip())}
        ruling = self.focus.line.ruling if self.focus.line else None
        if ruling and ruling.official == self.request.user and ruling.reason == typed.get("reason", ""):
            return []
        return [(str(DecisionForm.base_fields[name].label), words) for name, words in typed.items()]

    def _preview(self) -> Preview:
        if self.form is None:
            return Preview()
        for name in ("reference_price", "price"):
            if self.form.is_bound and name not in self.form.cleaned_data:
                return Preview(obstacle=Refused(str(self.form.errors[name][0])))
        try:
            lines = draft(self.chosen, self.form.decision())
        except Refused as refusal:
            return Preview(obstacle=refusal)
        departs = any(line.departs for line in lines)
        return Preview(f"Rule: {wording.outcome(lines, brief=True)}", self._effects(lines), departs=departs)

    def _effects(self, lines: Sequence[RulingLine]) -> list[str]:
        outcomes = {line.outcome for line in lines}
        effects = [f"{wording.outcome(lines)}."]
        if Outcome.ADJUST in outcomes:
            effects.append("Time and sales cancels the print and inserts it at the new price.")
        elif Outcome.CANCEL in outcomes:
            effects.append("Time and sales marks the print cancelled.")
        effects.append("A Trading Alert goes out, and each party is told why.")
        fees = not_yet_posted(fees_for(self.case, lines))
        for firm in sorted({fee.firm for fee in fees}):
            amounts = [fee.amount for fee in fees if fee.firm == firm]
            orders = text.count(len(amounts), "erroneous order")
            effects.append(f"{firm} is charged {text.money(sum(amounts[1:], amounts[0]))} for {orders}.")
        if not fees:
            unknown = any(line.changes_trade and not line.responsible for line in lines)
            effects.append(
                "The fee waits until the tape names the firm." if unknown else "No new fee is due."
            )
        left = sum(review.state == Review.State.OPEN for review in self.reviews) - len(lines)
        effects.append(
            f"The case stays open for {text.count(left, 'more trade')}." if left else "The ruling is final."
        )
        return effects


def status(request: Request, case: Case) -> dict[str, Any]:
    """The polled parts. `state` tells a page that is open whether the case has moved under it."""
    states = list(case.reviews.values_list("state", flat=True))
    return {
        "case": case,
        "events": timeline_of(case, request.user),
        "state": "-".join(str(states.count(state)) for state in Review.State.values),
    }


def _attention(review: Review) -> tuple[int, bool]:
    return Review.State.values.index(review.state), review.cause_id is not None


def _decided_together(review: Review, focus: Review) -> bool:
    if review.state != Review.State.OPEN or focus.state != Review.State.OPEN:
        return False
    if review.cause_id or focus.cause_id:
        return review == focus
    return review.trade.instrument_id == focus.trade.instrument_id
