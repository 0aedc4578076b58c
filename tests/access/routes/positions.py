from tests.access.table import MEMBERS, REGULATION, Route
from tests.positions.support import hold


def loaded(cast):
    hold("ALDR,2026-03-02,MWEZ6,12001,0,,")
    return []


ROUTES = {"positions:day": Route(MEMBERS | REGULATION, loaded)}
