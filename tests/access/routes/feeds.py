from tests.access.table import ADMIN, OFFICIALS, Route

ROUTES = {
    "feeds:upload": Route(OFFICIALS | ADMIN),
    "feeds:enter": Route(OFFICIALS | ADMIN, lambda cast: ["halts"]),
}
