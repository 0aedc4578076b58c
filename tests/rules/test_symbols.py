from datetime import date

import pytest

from desk.rules.symbols import parse_symbol

ON = date(2026, 1, 5)


@pytest.mark.parametrize(
    ("typed", "symbol", "root", "label"),
    [
        ("MWEZ6", "MWEZ6", "MWE", "Dec 2026"),
        (" mwez26 ", "MWEZ6", "MWE", "Dec 2026"),
        ("MWEZ5", "MWEZ5", "MWE", "Dec 2025"),
        ("MWEH0", "MWEH0", "MWE", "Mar 2030"),
        ("MWEZ36", "MWEZ36", "MWE", "Dec 2036"),
        ("6EM6", "6EM6", "6E", "Jun 2026"),
        ("ZNZ6", "ZNZ6", "ZN", "Dec 2026"),
        ("OMWZ6 C0750", "OMWZ6 C0750", "OMW", "Dec 2026 750 call"),
        ("omwz26  c750", "OMWZ6 C0750", "OMW", "Dec 2026 750 call"),
        ("ESM6 P5230", "ESM6 P5230", "ES", "Jun 2026 5230 put"),
    ],
)
def test_symbols(typed, symbol, root, label):
    contract = parse_symbol(typed, ON)
    assert (contract.symbol, contract.root, contract.label) == (symbol, root, label)
    assert parse_symbol(contract.symbol, ON) == contract


def test_one_digit_is_read_against_the_date():
    assert parse_symbol("ESM4 P5230", date(2024, 5, 1)).month == date(2024, 6, 1)
    assert parse_symbol("MWEH0", date(2029, 12, 1)).month == date(2030, 3, 1)


@pytest.mark.parametrize("typed", ["", "MWE", "Z6", "MWEA6", "MWEZ6 X750", "MWEZ6-MWEH7"])
def test_a_bad_symbol_names_the_shape(typed):
    with pytest.raises(ValueError, match="as in MWEZ6"):
        parse_symbol(typed, ON)
