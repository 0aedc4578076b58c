"""What the record, the market and the parties are told of a decision."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from django.urls import reverse

from desk.action import Action
from desk.billing.models import LedgerEntry
from desk.cases import wording
from desk.cases.fees import fee_notice
from desk.cases.models import Ruling, RulingLine
from desk.core import text
from desk.notices.models import Alert
from desk.notices.operations import TRADES_IN_MAIL, Message, publish
from desk.rules.options import rulebook

Ruled = tuple[Ruling, Sequence[RulingLine]]

_DONE = {
    Ruling.Kind.OFFICIAL: ("The exchange has ruled", "decided"),
    Ruling.Kind.APPEAL: ("The exchange has changed its ruling on appeal", "changed on appeal"),
    Ruling.Kind.AGREEMENT: ("The parties have agreed", "agreed"),
}


def log_ruling(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    done = _DONE[Ruling.Kind(ruling.kind)][0]
    how = done
    if ruling.kind == Ruling.Kind.OFFICIAL:
        how = "Ruled, departing from the proposal" if any(x.departs for x in lines) else "Ruled, as proposed"
    act.log(
        "case.ruled",
        ruling.case.key,
        f"{how}: {wording.outcome(lines)}. A Trading Alert told the market. {ruling.reason}".strip(),
        shown_to=wording.firms_in(line.review.trade for line in lines),
        party_text=f"{done}, and a Trading Alert told the market.",
        data={
            "ruling": ruling.pk,
            "lines": [[x.review.trade_id, x.outcome, x.price, x.quantity] for x in lines],
        },
    )


def announce(
    act: Action,
    rulings: Sequence[Ruled],
    fees: Sequence[LedgerEntry],
    *,
    reference: str = "",
    further: Sequence[Message] = (),
) -> None:
    """One alert and one notice a firm. Of `further` messages, one meant for a single firm joins its notice."""
    first = rulings[0][0]
    case, (done, briefly) = first.case, _DONE[Ruling.Kind(first.kind)]
    reference = reference if len(rulings) > 1 else case.reference
    lines = [line for _, its_lines in rulings for line in its_lines]
    line_of = {line.review.trade_id: line for line in lines}
    results = {pk: wording.result(line) for pk, line in line_of.items()}
    trades = [line.review.trade for line in lines]
    finality = "A party may still appeal." if any(r.appeal_until for r, _ in rulings) else "This is final."
    act.tell(
        publish(
            Alert.Kind.DECIDED,
            venue=case.venue,
            reference=reference,
            about=case.key,
            title=wording.outcome(lines),
            summary=f"{done}: {wording.tally(lines)}. {finality}",
            trades=[wording.alerted(trade, results[trade.pk]) for trade in trades],
            now=act.now,
        )
    )
    parties, also = wording.by_firm(trades), defaultdict(list)
    for message in further:
        if (firm := _sole_firm(message)) in parties:
            also[firm].append(f"{message.subject}. {message.body}")
        else:
            act.tell(message)
    for firm, picks in parties.items():
        own = list({pick.trade.pk: line_of[pick.trade.pk] for pick in picks}.values())
        ruling, cases = own[0].ruling, list({line.ruling_id: line.ruling.case for line in own}.values())
        paragraphs = [
            f"{done}. These trades of {firm} are concerned:",
            wording.listing(picks, lambda pick: f"{wording.described(pick)}: {results[pick.trade.pk]}"),
            *_why(ruling, own),
            *_fees([fee for fee in fees if fee.firm == firm]),
            _recourse(next((line.ruling for line in own if not line.no_appeal), ruling), own),
            *also[firm],
        ]
        name, link = ruling.case.reference, ruling.case.get_absolute_url()
        if len(cases) > 1:
            name, link = reference, reverse("cases:mine")
            paragraphs.insert(2, f"They are in cases {', '.join(each.reference for each in cases)}.")
        subject, body = f"{name} {briefly}: {wording.outcome(own)}", "\n\n".join(paragraphs)
        act.tell(Message(subject, body, link, ruling.case.key, case.venue, firms=[firm], clearers_of=[firm]))


def _sole_firm(message: Message) -> str:
    others = message.users or message.roles or message.addresses or message.subscribers
    firms = {*message.firms, *message.clearers_of}
    return firms.pop() if len(firms) == 1 and message.firms and not others else ""


def _fees(fees: Sequence[LedgerEntry]) -> list[str]:
    said = [fee_notice(fee) for fee in fees[:TRADES_IN_MAIL]]
    if len(fees) > TRADES_IN_MAIL:
        total = text.money(sum((fee.amount for fee in fees), Decimal(0)))
        said.append(f"In all, {len(fees):,} fees come to {total}. The Fees page lists them.")
    return said


def _why(ruling: Ruling, lines: Sequence[RulingLine]) -> list[str]:
    first = lines[0]
    which = f" for trade {first.review.trade.trade_id}" if len(lines) > 1 else ""
    why = [f"The working{which}:\n" + "\n".join(f"- {step['text']}" for step in first.party_steps)]
    if any(line.departs for line in lines):
        why.append("The official decided otherwise than that working proposes.")
    if ruling.reason:
        why.append(f"The official's reason: {ruling.reason}")
    if ruling.factors:
        why.append(f"Factors weighed: {'; '.join(ruling.factors)}.")
    return why


def _recourse(ruling: Ruling, lines: Sequence[RulingLine]) -> str:
    if ruling.appeal_until is None or all(line.no_appeal for line in lines):
        return lines[0].no_appeal
    fee = rulebook(lines[0].review.trade.trading_day).appeal_fee
    return (
        f"You may appeal from the case's page until {text.when(ruling.appeal_until, ruling.case.venue)}. "
        f"An appeal costs {text.money(fee)} if the ruling is sustained."
    )
