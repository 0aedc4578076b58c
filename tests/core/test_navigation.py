from desk.core import navigation
from desk.core.navigation import MEMBERS, Menu, links


def test_staff_get_drop_downs_that_show_where_they_are():
    market, more = links("official", "/conditions/")[-2:]
    assert [(menu.label, menu.current) for menu in (market, more)] == [("Market", True), ("More", False)]
    assert [link.label for link in market.links if link.current] == ["Conditions"]


def test_members_get_flat_links_until_they_overflow(monkeypatch):
    items = [(str(number), "market:tape", MEMBERS) for number in range(7)]
    monkeypatch.setattr(navigation, "ITEMS", items[:6])
    assert not any(isinstance(item, Menu) for item in links("participant", "/"))
    monkeypatch.setattr(navigation, "ITEMS", items)
    assert [link.label for link in links("participant", "/")[-1].links] == ["5", "6"]
