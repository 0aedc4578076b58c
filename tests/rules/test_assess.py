import io
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.rules.assess import run
from desk.rules.assess.futures import FuturesQuestion

WORKED = Path(__file__).with_name("worked-cases.jsonl").read_bytes().splitlines()
AT = "2026-03-03T10:00:00-06:00"
GOOD = {"id": "a", "kind": "futures", "product": "MWE", "price": "6.55", "executed_at": AT, "form_at": AT}


def assess(*lines):
    out = io.StringIO()
    all_good = run(lines, out)
    return all_good, [json.loads(answer) for answer in out.getvalue().splitlines()]


def line(**changes):
    return json.dumps(GOOD | changes).encode()


def answer(**changes):
    return assess(line(**changes))[1][0]


@pytest.mark.parametrize("worked", WORKED, ids=lambda worked: json.loads(worked)["id"])
def test_worked_case(worked):
    case = json.loads(worked)
    all_good, [result] = assess(worked)
    assert all_good
    assert result["id"] == case["id"]
    assert {key: result[key] for key in case["expect"]} == case["expect"]
    assert result["steps"]
    assert all(step["rule"] and step["text"].endswith(".") for step in result["steps"])


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"price": 6.55}, "price"),
        ({"price": None}, "price"),
        ({"price": "NaN"}, "price"),
        ({"price": "1e999999"}, "price"),
        ({"price": "-6.55"}, "price"),
        ({"market_value": "Infinity"}, "market_value"),
        ({"tick": "0"}, "tick"),
        ({"no_bust_range": "-1"}, "no_bust_range"),
        ({"executed_at": "2026-03-03T10:00:00"}, "executed_at"),
        ({"executed_at": "0001-01-01T00:00:00+12:00"}, "executed_at"),
        ({"executed_at": 1772553600}, "executed_at"),
        ({"form_at": "9999-12-31T23:59:59Z"}, "form_at"),
        ({"form_at": "2026-03-03T09:59:59-06:00"}, "form_at"),
        ({"order_received_at": "2026-03-03T10:00:01-06:00"}, "order_received_at"),
        ({"quantity_only": "false"}, "quantity_only"),
        ({"market_valeu": "6.20"}, "market_valeu"),
        ({"trades": [{"at": AT}]}, "trades[0].price"),
        ({"trades": ["6.20"]}, "trades[0]"),
        ({"quotes": [{"at": AT, "offer": "6"}]}, "quotes[0].offer"),
        ({"quotes": [{"at": AT, "bid": "-6"}]}, "quotes[0].bid"),
        ({"product": "ZW"}, "product"),
        ({"product": None}, "product"),
        ({"product": None, "no_bust_range": "1"}, "tick"),
        ({"product": None, "tick": "1"}, "no_bust_range"),
        ({"kind": ["futures"]}, "kind"),
        ({"\ud800": 1}, "A key"),
    ],
)
def test_a_bad_field_is_named(changes, field):
    result = answer(**changes)
    assert result.keys() == {"id", "error"}
    assert result["id"] == "a"
    assert result["error"].startswith(f"Line 1: {field}: ")


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        (b'{"id": ', "not valid JSON"),
        (b"[]", "not a JSON object"),
        (b'{"id": "\xff"}', "Byte 9 is not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"id": ' + b"9" * 5000 + b"}", "too long"),
        (b'{"id": NaN}', "id: "),
        (line()[:-1] + b', "price": "1"}', "price: This key is given more than once"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_does_not_stop_the_rest(bad, says):
    all_good, [before, result, after] = assess(line(), bad, line(id=7) + b"\r\n")
    assert not all_good
    assert result["error"].startswith("Line 2: ")
    assert says in result["error"]
    assert (before["outcome"], after["outcome"], after["id"]) == ("needs_price", "needs_price", 7)


def test_any_product_can_be_assessed_with_its_own_range_and_tick():
    result = answer(product=None, no_bust_range="1.10", tick="0.25", price="-37.50", market_value="-2")
    assert (result["low"], result["adjusted_price"]) == ("-3.10", "-3.00")


def test_a_given_range_replaces_the_products():
    assert answer(no_bust_range="0.35", market_value="6.20")["outcome"] == "stand"


@pytest.mark.parametrize(("at", "reference"), [("18:59:59", "6.00"), ("19:00:00", "6.20")])
def test_the_trading_day_starts_the_evening_before(at, reference):
    trades = [{"at": f"2026-03-02T{at}-06:00", "price": "6.20"}]
    assert answer(trades=trades, prior_settlement="6")["reference_price"] == reference


def test_another_month_can_give_the_value():
    other = {"symbol": "MWEK6", "at": "2026-03-03T15:00:00Z", "price": "6.40", "its_settlement": "6.15"}
    assert answer(other_month=other, prior_settlement="6")["reference_price"] == "6.25"


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text() | st.decimals().map(str) | st.just(AT),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["at", "price", "bid"]), inner),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["id", "kind", *FuturesQuestion.model_fields]), JSON, st.binary())
def test_every_line_gets_one_answer(key, value, noise):
    _, answers = assess(line(**{key: value}), noise)
    assert [("error" in result) != ("steps" in result) for result in answers] == [True] * (
        2 if noise.removeprefix(b"\xef\xbb\xbf").strip() else 1
    )


def test_a_windows_file_is_read_and_keeps_its_line_numbers():
    assert assess(b"\xef\xbb\xbf" + line() + b"\r\n", b" \r\n") == (True, [answer()])
    _, [bad] = assess(b"\xef\xbb\xbf\r\n", b"\n", b"[]")
    assert bad["error"].startswith("Line 3:")
