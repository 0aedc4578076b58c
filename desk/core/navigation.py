"""What the top bar offers each role."""

from dataclasses import dataclass, field
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

MEMBERS = {"participant", "clearing_member"}
REGULATION = {"official", "cro", "auditor"}
ADMINISTRATOR = {"administrator"}
EVERYONE = MEMBERS | REGULATION | ADMINISTRATOR | {"public"}

MARKET, MORE = "Market", "More"

# Label, route, roles, and optionally the drop-down that holds it; the public's few links stay flat.
# A phone has room for four flat links beside the two drop-downs.
ITEMS: list[tuple[str, str, set[str]] | tuple[str, str, set[str], str]] = [
    ("My trades", "cases:trades", MEMBERS),
    ("Cases", "cases:mine", MEMBERS),
    ("Queue", "cases:queue", REGULATION),
    ("Due", "reports:due", MEMBERS | REGULATION),
    ("Appeals", "appeals:queue", REGULATION),
    ("Claims", "claims:list", MEMBERS | REGULATION),
    ("Firms", "accounts:firms", ADMINISTRATOR),
    ("Users", "accounts:users", ADMINISTRATOR),
    ("Time and sales", "market:tape", EVERYONE, MARKET),
    ("Alerts", "notices:alerts", EVERYONE, MARKET),
    ("Settlements", "settlements:prices", EVERYONE - REGULATION, MARKET),
    ("Settlements", "settlements:review", REGULATION, MARKET),
    ("Settlement terms", "settlements:products", ADMINISTRATOR, MARKET),
    ("Rules", "editions:rules", EVERYONE, MARKET),
    ("SPIKES futures", "market:spikes", EVERYONE - {"public"}, MARKET),
    ("Likely errors", "screening:list", REGULATION, MARKET),
    ("Findings", "oversight:list", REGULATION, MORE),
    ("Positions", "positions:day", MEMBERS | REGULATION, MORE),
    ("Fees", "billing:ledger", MEMBERS | REGULATION, MORE),
    ("Messaging", "messaging:month", MEMBERS | REGULATION, MORE),
    ("Operator IDs", "operators:register", MEMBERS | REGULATION, MORE),
    ("Events", "events:list", REGULATION, MORE),
    ("Agreements", "agreements:list", MEMBERS | REGULATION, MORE),
    ("Report", "reports:report", REGULATION, MORE),
    ("Record", "records:search", REGULATION, MORE),
    ("Due", "reports:due", ADMINISTRATOR, MORE),
    ("Conditions", "market:conditions", REGULATION | ADMINISTRATOR, MARKET),
    ("Products", "market:products", REGULATION | ADMINISTRATOR, MARKET),
    ("Calendar", "market:calendar", REGULATION | ADMINISTRATOR, MARKET),
    ("Load", "feeds:upload", {"official", "cro", "administrator"}, MARKET),
    ("Mail", "notices:mail", REGULATION | ADMINISTRATOR, MORE),
    ("Editions", "editions:editions", REGULATION | ADMINISTRATOR, MORE),
    ("API tokens", "api:tokens", EVERYONE - {"public"}, MORE),
]


@dataclass
class Link:
    label: str
    url: str
    group: str = ""
    current: bool = False


@dataclass
class Menu:
    label: str
    links: list[Link] = field(default_factory=list)

    @property
    def current(self) -> bool:
        return any(link.current for link in self.links)


def links(role: str, path: str) -> list[Link | Menu]:
    offered = [Link(item[0], reverse(item[1]), *item[3:4]) for item in ITEMS if role in item[2]]
    matching = [link for link in offered if path.startswith(link.url)]
    if matching:
        max(matching, key=lambda link: len(link.url)).current = True
    if role == "public":
        return [*offered]
    menus: dict[str, Menu] = {}
    for link in sorted(offered, key=lambda link: link.group == MORE):
        if link.group:
            menus.setdefault(link.group, Menu(link.group)).links.append(link)
    return [*(link for link in offered if not link.group), *menus.values()]


def context(request: HttpRequest) -> dict[str, Any]:
    return {
        "navigation": lambda: links(getattr(request.user, "role", "public"), request.path),
        "demo": settings.DESK_DEMO,
        "desk_phone": settings.DESK_PHONE,
    }
