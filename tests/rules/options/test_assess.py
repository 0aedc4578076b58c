import json

import pytest

from tests.rules.test_assess import WORKED, assess

CASES = {case["id"]: case for case in map(json.loads, WORKED)}


def answer(case, **changes):
    return assess(json.dumps(CASES[case] | changes).encode())[1][0]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("ground", "halt"),
        ("side", "both"),
        ("price", "-1"),
        ("quantity", 0),
        ("quantity", True),
        ("quantity", "10"),
        ("expires", "soon"),
        ("expires", "2026-03-02"),
        ("buyer", {"limit": 3}),
        ("form_at", "2026-03-03T10:00:00-05:00"),
        ("order_received_at", "2026-03-03T11:00:01-05:00"),
    ],
)
def test_a_bad_field_is_named(field, value):
    assert answer("options-1", **{field: value})["error"].startswith(f"Line 1: {field}")


def test_the_2022_edition():
    result = answer("options-6", customer_adjustment=True)
    assert result["adjusted_price"] == "2.65"
    assert all(step.keys() == {"rule", "text"} for step in result["steps"])


def test_a_total_may_pass_a_billion_but_not_be_negative():
    assert answer("market_event-1", elsewhere={"penalty": "2000000000"})["penalty"] == "2000006000"
    assert "elsewhere.penalty" in answer("market_event-1", elsewhere={"penalty": "-1"})["error"]
