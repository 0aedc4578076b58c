"""The vocabulary of the URL-by-role table. Each app lists its routes in `routes/`."""

from collections.abc import Callable
from dataclasses import dataclass

# Names from the cast. Objects in the table belong to Alder, the buyer, unless a row says otherwise.
ALDER = frozenset({"buyer", "clearer"})
BIRCH = frozenset({"seller", "other_clearer"})
MEMBERS = ALDER | BIRCH | {"outsider"}
CRO = frozenset({"cro"})
OFFICIALS = CRO | {"official"}
REGULATION = OFFICIALS | {"auditor"}
ADMIN = frozenset({"admin"})
STAFF = REGULATION | ADMIN
SIGNED_IN = MEMBERS | STAFF
PUBLIC = SIGNED_IN | {"public"}
NOBODY = frozenset()


@dataclass(frozen=True)
class Route:
    """Who may use a route. `args` makes what it needs from the cast and returns the URL's arguments."""

    allowed: frozenset
    args: Callable = lambda cast: []
    method: str = "get"
    statuses: tuple = (200, 302)
    # Who may read the other side's trading firm, as on a forwarded claim. Never its clearing member.
    told: frozenset = NOBODY
    # An API route is tried with a token of every scope that the role may hold. `body` makes its JSON.
    api: bool = False
    body: Callable = lambda cast: None
