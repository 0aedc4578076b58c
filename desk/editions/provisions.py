"""Each rulebook's windows and fees as rows for the public page, worded around the rulebook's own figures."""

from datetime import timedelta
from typing import NamedTuple

from desk.core import text
from desk.rules.futures import Policy
from desk.rules.options import Rulebook


class Provision(NamedTuple):
    subject: str
    terms: str
    citation: str


def of_futures(policy: Policy) -> list[Provision]:
    cite = policy.citations
    return [
        Provision("File the form", f"Within {_minutes(policy.form_window)} of the execution", cite["window"]),
        Provision(
            "Or phone first",
            f"Call within {_minutes(policy.call_window)} and file within "
            f"{_minutes(policy.form_after_call)}, both from the execution",
            cite["window"],
        ),
        Provision("Inside the range", "The trade stands. The edge counts as inside", cite["inside"]),
        Provision(
            "Outside the range",
            "Adjusted to the nearer edge, unless the official cancels it or lets it stand",
            cite["adjust"],
        ),
        Provision(
            "Fee",
            f"{text.money(policy.fee)} from the party that entered the erroneous order, "
            "if a trade is adjusted or cancelled",
            cite["fee"],
        ),
    ]


def of_options(book: Rulebook) -> list[Provision]:
    cite, morning = book.citations, f"{book.next_morning_at:%H:%M} New York time on the next trading day"
    customers = (
        "Adjusted like any other; nullified if the new price breaks a Customer’s limit"
        if book.customer_adjustment
        else "Nullified"
    )
    return [
        Provision(
            "File for an obvious error",
            f"Within {_minutes(book.customer_window)} for a Customer order, "
            f"{_minutes(book.non_customer_window)} for any other",
            cite["window"],
        ),
        Provision(
            "For a linkage trade",
            f"Within {_minutes(book.linkage_customer_window)} for a Customer order, "
            f"{_minutes(book.linkage_non_customer_window)} for any other, "
            "if the routing exchange was itself told in time",
            cite["linkage_window"],
        ),
        Provision(
            "File for a catastrophic error",
            f"By {morning}. On the series’ expiry day, within {_minutes(book.expiry_window)} of the close",
            cite["catastrophic_window"],
        ),
        Provision("A Customer’s obvious error", customers, cite["customer"]),
        Provision(
            "Many Customer trades",
            f"With {book.mass_customer_trades} or more of a filer’s Customer trades under review, from orders "
            f"sent within {_minutes(book.mass_customer_span)}, those with a non-Customer are adjusted",
            cite["mass_customer"],
        ),
        Provision("Review on the exchange’s own motion", f"By {morning}", cite["own_motion"]),
        Provision("Mutual agreement", f"By {morning}", cite["mutual_agreement"]),
        Provision("Appeal", f"Within {_minutes(book.appeal_window)} of notice of the ruling", cite["appeal"]),
        Provision(
            "Appeal fee", f"{text.money(book.appeal_fee)} for each ruling sustained", cite["appeal_fee"]
        ),
    ]


def _minutes(period: timedelta) -> str:
    return text.count(period // timedelta(minutes=1), "minute")
