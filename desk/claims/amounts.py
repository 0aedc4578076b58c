from dataclasses import dataclass
from decimal import Decimal

from desk.claims.models import ZERO, Claim


@dataclass(frozen=True)
class Amounts:
    """Where every dollar claimed now is: `claimed = paid + open + closed`.

    `admitted`, `denied` and `awarded` say what was decided, and stay as they are afterwards.
    """

    claimed: Decimal
    admitted: Decimal
    denied: Decimal
    awarded: Decimal
    paid: Decimal
    awaiting: Decimal
    owed: Decimal
    arbitrable: Decimal
    in_arbitration: Decimal
    lapsed: Decimal
    dismissed: Decimal
    withdrawn: Decimal
    rejected: Decimal

    @property
    def open(self) -> Decimal:
        return self.awaiting + self.owed + self.arbitrable + self.in_arbitration

    @property
    def closed(self) -> Decimal:
        return self.lapsed + self.dismissed + self.withdrawn + self.rejected


def amounts_of(claim: Claim) -> Amounts:
    still_open = {
        "awaiting": ZERO if claim.answered_at or claim.rejected_at else claim.amount,
        "owed": claim.admitted + claim.awarded - claim.paid,
        "arbitrable": ZERO if claim.arbitration_at or claim.lapsed_at else claim.denied,
        "in_arbitration": claim.denied if claim.arbitration_at and not claim.outcome_at else ZERO,
    }
    return Amounts(
        claimed=claim.amount,
        admitted=claim.admitted,
        denied=claim.denied,
        awarded=claim.awarded,
        paid=claim.paid,
        lapsed=claim.denied if claim.lapsed_at else ZERO,
        dismissed=claim.denied - claim.awarded if claim.outcome_at else ZERO,
        withdrawn=sum(still_open.values(), ZERO) if claim.withdrawn_at else ZERO,
        rejected=claim.amount if claim.rejected_at else ZERO,
        **(dict.fromkeys(still_open, ZERO) if claim.withdrawn_at else still_open),
    )
