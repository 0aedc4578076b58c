"""Rule 5.10 and the Self-Trade Protection Policy."""

from dataclasses import dataclass
from enum import StrEnum

from desk.rules.terms import Step

RULE = "Rule 5.10"


class Level(StrEnum):
    MPID = "MPID"
    FIRM = "firm"
    PARENT_GROUP = "parent group"


@dataclass(frozen=True)
class Owner:
    """One side. `protected` is None where the tape does not say."""

    firm: str
    mpid: str = ""
    parent_group: str = ""
    account: str = ""
    protected: bool | None = None


def level(buyer: Owner, seller: Owner) -> Level | None:
    """The narrowest level that holds both sides."""
    for name, one, other in (
        (Level.MPID, buyer.mpid, seller.mpid),
        (Level.FIRM, buyer.firm, seller.firm),
        (Level.PARENT_GROUP, buyer.parent_group, seller.parent_group),
    ):
        if one and one == other:
            return name
    return None


def working(buyer: Owner, seller: Owner, *, implied: bool = False, opening: bool = False) -> list[Step]:
    """Empty unless it is a self-trade."""
    shared = level(buyer, seller)
    if shared is None:
        return []
    name = {Level.MPID: buyer.mpid, Level.FIRM: buyer.firm, Level.PARENT_GROUP: buyer.parent_group}[shared]
    under = f"Both sides are under one {shared}, {name}."
    if buyer.firm == seller.firm:
        steps = [Step(RULE, under)]
    else:
        sides = f"{buyer.firm or 'An unnamed firm'} bought and {seller.firm or 'an unnamed firm'} sold."
        steps = [Step(RULE, f"{sides} {under}", f"Both sides are under one {shared}.")]
    if buyer.account and seller.account:
        same = "Both orders were for the same account."
        differ = "The orders were for different accounts, which may have different owners."
        steps.append(Step(RULE, same if buyer.account == seller.account else differ))
    used = {True: "was used", False: "was not used", None: "is not shown by the tape"}
    protection = (
        f"Self-trade protection {used[buyer.protected]} on the buy order, "
        f"and {used[seller.protected]} on the sell order."
    )
    return [*steps, Step(RULE, protection), Step(RULE, _weight(buyer, seller, implied, opening))]


def _weight(buyer: Owner, seller: Owner, implied: bool, opening: bool) -> str:
    if implied or opening:
        what = "an implied" if implied else "an opening"
        return (
            f"This was {what} trade, which protection does not cover, so going without it does not aggravate."
        )
    scope = "Protection does not cover implied or opening trades, and the tape marks this as neither."
    if buyer.protected and seller.protected:
        return f"{scope} The orders still met, so check the level and group that each one set."
    return f"{scope} If it was a wash trade that protection would have stopped, going without it aggravates."
