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
MOST_FLAT = 6

# Label, route, roles, and optionally the drop-down that holds it for staff. Members and the public
# get flat links, with those that name a drop-down the first to overflow into More.
ITEMS: list[tuple[str, str, set[str]] | tuple[str, str, set[str], str]] = [
    ("My trades", "cases:trades", MEMBERS),
    ("Filings and cases", "cases:mine", MEMBERS),
    ("Queue", "cases:queue", REGULATION),
    ("Appeals", "appeals:queue", REGULATION),
    ("Firms", "accounts:firms", ADMINISTRATOR),
    ("Users", "accounts:users", ADMINISTRATOR),
    ("Time and sales", "market:tape", EVERYONE, MARKET),
    ("Alerts", "notices:alerts", EVERYONE, MARKET),
    ("Rules", "editions:rules", EVERYONE, MARKET),
    ("Fees", "billing:ledger", MEMBERS | REGULATION, MORE),
    ("Agreements", "agreements:list", MEMBERS | REGULATION, MORE),
    ("Conditions", "market:conditions", REGULATION | ADMINISTRATOR, MARKET),
    ("Products", "market:products", REGULATION | ADMINISTRATOR, MARKET),
    ("Calendar", "market:calendar", REGULATION | ADMINISTRATOR, MARKET),
    ("Load", "feeds:upload", {"official", "cro", "administrator"}, MARKET),
    ("Mail", "notices:mail", REGULATION | ADMINISTRATOR, MORE),
    ("Editions", "editions:editions", REGULATION | ADMINISTRATOR, MORE),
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
    if role not in REGULATION | ADMINISTRATOR:
        offered.sort(key=lambda link: bool(link.group))
        if len(offered) <= MOST_FLAT:
            return [*offered]
        return [*offered[: MOST_FLAT - 1], Menu(MORE, offered[MOST_FLAT - 1 :])]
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
