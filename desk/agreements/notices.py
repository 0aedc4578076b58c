"""What each side, and staff, are told of a proposal. Only staff read a firm's name."""

from datetime import datetime

from desk.accounts.models import OFFICIALS
from desk.agreements.models import Agreement
from desk.cases import wording
from desk.cases.windows import Pick
from desk.core import text
from desk.notices.operations import Message
from desk.rules.terms import Side

WARNING = (
    "Rule 521 treats a member's use of an agreement to get round an exchange rule or securities law as "
    "conduct inconsistent with just and equitable principles of trade."
)


def role(pick: Pick) -> str:
    return "buyer" if pick.side is Side.BUY else "seller"


def to_side(agreement: Agreement, pick: Pick, news: str, *paragraphs: str) -> Message:
    trade = agreement.trade
    return Message(
        f"{agreement.reference} {news}: {trade.summary}, {agreement.terms}",
        "\n\n".join([*paragraphs, f"Your trade: {wording.described(pick)}."]),
        agreement.get_absolute_url(),
        agreement.key,
        trade.venue,
        firms=pick.firms,
        clearers_of=pick.firms,
    )


def asking(agreement: Agreement, news: str, due: datetime) -> Message:
    return to_side(
        agreement,
        agreement.respondent,
        news,
        f"The other side of your trade proposes this: {agreement.terms}.",
        *([f"Its message: {agreement.message}"] if agreement.message else []),
        f"You may accept until {text.when(due, agreement.trade.venue)}, or decline. If you do nothing, "
        "the proposal lapses.",
    )


def to_staff(agreement: Agreement) -> Message:
    trade = agreement.trade
    return Message(
        f"{agreement.reference} agreed by the parties: {trade.summary}, {agreement.terms}",
        f"{trade.buyer} (buyer) and {trade.seller} (seller) agreed on trade {trade.trade_id}: "
        f"{agreement.terms}. Time and sales is corrected.\n\n{WARNING}",
        agreement.get_absolute_url(),
        agreement.key,
        trade.venue,
        roles=OFFICIALS,
    )
