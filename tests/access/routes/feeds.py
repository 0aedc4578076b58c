import io

from desk.feeds.uploads.operations import receive
from tests.access.table import ADMIN, OFFICIALS, Route
from tests.feeds.support import ROW, TRADES
from tests.support.tape import T0


def upload(cast):
    return [receive("trades", io.BytesIO(f"{TRADES}\n{ROW}".encode()), "day.csv", by=cast.admin, now=T0).pk]


ROUTES = {
    "feeds:upload": Route(OFFICIALS | ADMIN),
    "feeds:show_upload": Route(OFFICIALS | ADMIN, upload),
    "feeds:discard_upload": Route(OFFICIALS | ADMIN, upload, "post"),
    "feeds:enter": Route(OFFICIALS | ADMIN, lambda cast: ["halts"]),
}
