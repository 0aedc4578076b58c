"""What the top bar offers each role."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

MEMBERS = {"participant", "clearing_member"}
REGULATION = {"official", "cro", "auditor"}
ADMINISTRATOR = {"administrator"}
EVERYONE = MEMBERS | REGULATION | ADMINISTRATOR | {"public"}

ITEMS: list[tuple[str, str, set[str]]] = [
    ("My trades", "cases:trades", MEMBERS),
    ("Filings and cases", "cases:mine", MEMBERS),
    ("Queue", "cases:queue", REGULATION),
    ("Firms", "accounts:firms", ADMINISTRATOR),
    ("Users", "accounts:users", ADMINISTRATOR),
    ("Time and sales", "market:tape", EVERYONE),
    ("Alerts", "notices:alerts", EVERYONE),
    ("Fees", "billing:ledger", MEMBERS | REGULATION),
    ("Products", "market:products", REGULATION | ADMINISTRATOR),
    ("Calendar", "market:calendar", REGULATION | ADMINISTRATOR),
    ("Load", "feeds:upload", {"official", "cro", "administrator"}),
    ("Mail", "notices:mail", REGULATION | ADMINISTRATOR),
]


@dataclass
class Link:
    label: str
    url: str
    current: bool = False


def links(role: str, path: str) -> list[Link]:
    offered = [Link(label, reverse(route)) for label, route, roles in ITEMS if role in roles]
    matching = [link for link in offered if path.startswith(link.url)]
    if matching:
        max(matching, key=lambda link: len(link.url)).current = True
    return offered


def context(request: HttpRequest) -> dict[str, Any]:
    return {
        "navigation": lambda: links(getattr(request.user, "role", "public"), request.path),
        "demo": settings.DESK_DEMO,
        "desk_phone": settings.DESK_PHONE,
    }
