"""Rules 5.4 and 6.15: every order carries a live operator ID."""

from datetime import datetime
from enum import StrEnum

REQUIRED = "Rule 5.4"
REGISTER = "Rule 6.15"


class Fault(StrEnum):
    MISSING = "missing"
    UNKNOWN = "unknown"
    DEACTIVATED = "deactivated"


def canonical(operator_id: str) -> str:
    """IDs that differ only in case are one ID."""
    return operator_id.strip().upper()


def fault(
    operator_id: str, entered_at: datetime, *, registered: bool, deactivated_at: datetime | None = None
) -> Fault | None:
    """An order entered before a deactivation stays good, however late it fills."""
    if not canonical(operator_id):
        return Fault.MISSING
    if not registered:
        return Fault.UNKNOWN
    return Fault.DEACTIVATED if deactivated_at and entered_at >= deactivated_at else None
