"""Where the tape meets each venue's rulebook."""

from collections.abc import Sequence

from desk.cases.assessment import Assessment, Inputs
from desk.cases.models import Review
from desk.cases.venues import futures


def assess(reviews: Sequence[Review], inputs: Inputs | None = None) -> list[Assessment]:
    """Apply the rules to these trades, in order, with a fixed number of queries."""
    return futures.assess(reviews, inputs or Inputs())
