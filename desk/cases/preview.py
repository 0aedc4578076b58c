"""What pressing the decision form's button would do, in words."""

from collections.abc import Sequence

from desk.billing.operations import not_yet_posted
from desk.cases import wording
from desk.cases.fees import fees_for
from desk.cases.models import Case, RulingLine
from desk.core import text
from desk.rules.options import rulebook
from desk.rules.terms import Outcome, Venue


def effects(case: Case, lines: Sequence[RulingLine], *, left_open: int) -> list[str]:
    outcomes = {line.outcome for line in lines}
    said = [f"{wording.outcome(lines)}."]
    if any(line.quantity is not None for line in lines):
        said.append("Time and sales cancels the print and inserts it again at the smaller size.")
    elif Outcome.ADJUST in outcomes:
        said.append("Time and sales cancels the print and inserts the corrected one.")
    elif Outcome.CANCEL in outcomes:
        said.append(f"Time and sales marks {'each' if len(lines) > 1 else 'the'} print cancelled.")
    said.append("A Trading Alert goes out, and each party is told why.")
    if case.venue == Venue.FUTURES:
        said += _fees(case, lines)
    if all(line.no_appeal for line in lines):
        said.append(lines[0].no_appeal)
    else:
        minutes = rulebook(lines[0].review.trade.trading_day).appeal_window.seconds // 60
        said.append(f"Each party has {minutes} minutes to appeal.")
    if left_open:
        said.append(f"The case stays open for {text.count(left_open, 'more trade')}.")
    return said


def _fees(case: Case, lines: Sequence[RulingLine]) -> list[str]:
    fees, said = not_yet_posted(fees_for(case, lines)), []
    for firm in sorted({fee.firm for fee in fees}):
        amounts = [fee.amount for fee in fees if fee.firm == firm]
        orders = text.count(len(amounts), "erroneous order")
        said.append(f"{firm} is charged {text.money(sum(amounts[1:], amounts[0]))} for {orders}.")
    unknown = any(line.changes_trade and not line.responsible for line in lines)
    return said or ["The fee waits until the tape names the firm." if unknown else "No new fee is due."]
