from tests.access.table import PUBLIC, Route

ROUTES = {"home": Route(PUBLIC)}
