from datetime import datetime

from desk.reports import counts, fees, timing
from desk.reports.period import Period
from desk.reports.sections import Section


def sections(period: Period, now: datetime) -> list[Section]:
    """The CRO's report. docs/staff.md defines each figure."""
    return [
        counts.outcomes(period),
        *timing.waits(period),
        timing.targets(period, now),
        counts.late_filings(period),
        counts.repeat_firms(period),
        counts.appeals(period),
        fees.fees(period),
    ]
