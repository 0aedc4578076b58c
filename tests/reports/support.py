from desk.deadlines.models import Obligation
from desk.deadlines.operations import impose
from desk.rules.futures import policy_at
from tests.appeals.support import appealed, settle
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger


def owed(title, due_at, firm="ALDR", kind="case.decide"):
    impose(
        Obligation(
            kind=kind, about=f"test:{title}", title=title, link="/", venue="futures", firm=firm, due_at=due_at
        )
    )


def a_busy_week(cast):
    """Four wheat rulings, one open case, one late filing, and an options ruling sustained on appeal."""
    settle(cast, appealed(cast), "sustained")
    decisions = [
        (0, 2, {}),
        (1, 10, {}),
        (2, 40, {}),
        (24, 30, {"outcome": "stand", "reason": "Fast market.", "factors": policy_at(T0).factors[:1]}),
    ]
    for hours, minutes, decision in decisions:
        case = case_of(filed(cast, fat_finger(after(hours=hours))))
        ruled(cast, case, after(case.opened_at, minutes=minutes), **decision)
    filed(cast, fat_finger(after(hours=25)))
    filed(cast, fat_finger(after(hours=26)), by=cast.seller, now=after(hours=27))
