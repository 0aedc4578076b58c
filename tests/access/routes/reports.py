from tests.access.table import MEMBERS, NOBODY, REGULATION, SIGNED_IN, Route
from tests.appeals.support import a_ruling


def with_a_ruling(cast):
    a_ruling(cast)
    return []


ROUTES = {
    "reports:due": Route(SIGNED_IN, with_a_ruling),
    "reports:issue_feed": Route(MEMBERS | REGULATION, method="post"),
    "reports:revoke_feed": Route(MEMBERS | REGULATION, method="post"),
    # Only its key opens the feed; being signed in does not.
    "reports:feed": Route(NOBODY),
    "reports:report": Route(REGULATION, with_a_ruling),
    "reports:report_csv": Route(REGULATION, with_a_ruling),
}
