import pytest

from desk.core.navigation import Menu, links


def test_staff_get_drop_downs_that_show_where_they_are():
    market, more = links("official", "/conditions/")[-2:]
    assert [(menu.label, menu.current) for menu in (market, more)] == [("Market", True), ("More", False)]
    assert [link.label for link in market.links if link.current] == ["Conditions"]


@pytest.mark.parametrize(
    ("role", "first"),
    [("participant", ["My trades", "Cases", "Due"]), ("cro", ["Queue", "Due", "Appeals"])],
)
def test_daily_work_comes_first_and_the_rest_is_in_drop_downs(role, first):
    labels = [item.label for item in links(role, "/")]
    assert (labels[:3], labels[-2:]) == (first, ["Market", "More"])
    assert len(labels) <= 6


def test_the_public_gets_flat_links():
    assert not any(isinstance(item, Menu) for item in links("public", "/"))


def test_a_party_reading_a_case_is_under_cases():
    assert [item.label for item in links("participant", "/cases/7/") if item.current] == ["Cases"]
