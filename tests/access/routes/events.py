from tests.access.table import OFFICIALS, REGULATION, Route
from tests.events.support import opened
from tests.support.tape import option_error


def event(cast):
    option_error()
    return [opened(cast).pk]


ROUTES = {
    "events:list": Route(REGULATION),
    "events:new": Route(OFFICIALS),
    "events:event": Route(REGULATION, event),
    "events:amend": Route(OFFICIALS, event),
    "events:prices": Route(OFFICIALS, event),
    "events:revise": Route(OFFICIALS, event, "post"),
    "events:rule": Route(OFFICIALS, event, "post"),
    "events:progress": Route(REGULATION, event),
    "events:download": Route(REGULATION, event),
}
