from datetime import date

import pytest

from desk.rules.symbols import parse_symbol

ON = date(2026, 3, 3)


@pytest.mark.parametrize(
    ("typed", "symbol", "root", "label"),
    [
        ("AAPL  250221C00250000", "AAPL250221C00250000", "AAPL", "21 Feb 2025 250 call"),
        ("xyz1260306p00002500", "XYZ1260306P00002500", "XYZ1", "6 Mar 2026 2.5 put"),
        ("F     260320C00000500", "F260320C00000500", "F", "20 Mar 2026 0.5 call"),
    ],
)
def test_occ_symbols(typed, symbol, root, label):
    contract = parse_symbol(typed, ON)
    assert (contract.symbol, contract.root, contract.label) == (symbol, root, label)
    assert parse_symbol(symbol, ON) == contract


def test_an_expiry_must_be_a_date():
    assert parse_symbol("XYZ280229C00050000", ON).expires == date(2028, 2, 29)
    with pytest.raises(ValueError, match="no such expiry"):
        parse_symbol("XYZ260229C00050000", ON)
