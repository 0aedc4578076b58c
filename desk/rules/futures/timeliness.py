"""Whether a form came in time."""

from datetime import datetime, timedelta

from desk.rules.futures.editions import policy_at
from desk.rules.instants import show_time, utc
from desk.rules.terms import Step, Venue, Window


def window(executed_at: datetime, form_at: datetime, phoned_at: datetime | None = None) -> Window:
    """Every period runs from the execution and includes its last instant."""
    executed_at = utc(executed_at)
    figures = policy_at(executed_at)

    def when(instant: datetime) -> str:
        return show_time(instant, Venue.FUTURES, beside=executed_at)

    allowed = figures.form_window
    texts = [f"The trade was executed at {show_time(executed_at, Venue.FUTURES)}."]
    if phoned_at is not None:
        call, limit = f"The call at {when(phoned_at)}", _minutes(figures.call_window)
        if utc(phoned_at) < executed_at:
            texts.append(f"{call} came before the trade, so it is not a call about it.")
        elif utc(phoned_at) <= executed_at + figures.call_window:
            allowed = figures.form_after_call
            texts.append(f"{call} came within {limit}, which extends the time for the form.")
        else:
            texts.append(f"{call} came more than {limit} after the trade, so it gives no extra time.")

    deadline = executed_at + allowed
    timely = utc(form_at) <= deadline
    texts.append(f"The form was due within {_minutes(allowed)} of the execution, by {when(deadline)}.")
    verdict = "in time" if timely else "late, so it does not invoke the policy"
    texts.append(f"It was received at {when(form_at)}, {verdict}.")
    steps = [Step(figures.citations["window"], text) for text in texts]
    if not timely:
        own_motion = "The exchange may still review the trade on its own motion."
        steps.append(Step(figures.citations["own_motion"], own_motion))
    return Window(deadline, timely, tuple(steps))


def _minutes(period: timedelta) -> str:
    return f"{period // timedelta(minutes=1)} minutes"
