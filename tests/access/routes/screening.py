from tests.access.table import OFFICIALS, REGULATION, Route
from tests.screening.support import screened
from tests.support import tape


def flagged(cast):
    screened(tape.fat_finger())
    return []


ROUTES = {
    "screening:list": Route(REGULATION, flagged),
    "screening:dismiss": Route(OFFICIALS, flagged, "post"),
}
