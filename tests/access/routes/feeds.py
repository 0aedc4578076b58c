from tests.access.table import ADMIN, OFFICIALS, Route

ROUTES = {"feeds:upload": Route(OFFICIALS | ADMIN)}
