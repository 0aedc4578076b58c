from tests.access.table import PUBLIC, STAFF, Route

ROUTES = {
    "editions:rules": Route(PUBLIC),
    "editions:editions": Route(STAFF),
}
