import random

import pytest

from desk.accounts.models import Firm
from desk.market.operations import list_shipped_products
from desk.oversight.models import Finding
from desk.oversight.positions.models import Position
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios.positions import off_exchange_and_positions
from tests.feeds.support import NOW, places, problems
from tests.oversight.support import checked
from tests.positions.support import HEADER, found, hold
from tests.support.pages import spoken

pytestmark = pytest.mark.usefixtures("cast")


def test_reloading_changes_nothing_and_a_correction_clears_the_finding():
    rows = "ALDR,2026-03-02,MWEH6,1200,0,,", "ALDR,2026-03-02,OMWH6 C0600,2,0,0.50,"
    assert hold(*rows).new == 2
    assert not hold(*rows).changed
    assert found() == [("position_limit", "ALDR")]
    assert hold("ALDR,2026-03-02,MWEH6,1200,1,,").corrected == 1
    assert found() == []


def test_a_missing_delta_is_said_until_it_is_loaded():
    hold("ALDR,2026-03-02,OMWZ6 C0700,10,0,,")
    assert set(found()) == {("position_unknown", "ALDR")}
    hold("ALDR,2026-03-02,OMWZ6 C0700,10,0,0,")
    assert found() == []


def test_the_day_before_loaded_late_grants_the_grace():
    hold("ALDR,2026-03-03,OMWZ6 C0700,24000,0,0.6,")
    assert set(found()) == {("position_limit", "ALDR")}
    hold("ALDR,2026-03-02,OMWZ6 C0700,24000,0,0.5,")
    assert found() == []


def test_a_group_is_summed_for_staff_and_a_firm_sees_only_its_own(cast, client_for):
    list_shipped_products(by=None, now=NOW)
    Firm.objects.filter(code__in=["ALDR", "CEDR"]).update(parent_group="TIMBER")
    for day in ("02", "03"):
        hold(f"ALDR,2026-03-{day},SPKJ6,123,0,,", f"CEDR,2026-03-{day},SPKJ6,77,0,,")
    assert found() == [("position_reportable", "ALDR"), ("position_reportable", "CEDR")]
    steps = Finding.objects.get(firm="ALDR").steps
    assert not any("CEDR" in (step["party_text"] or step["text"]) for step in steps)
    assert "200 long" in client_for(cast.official).get("/positions/").text
    own = client_for(cast.buyer).get("/positions/").text
    assert "123 long" in own
    assert "CEDR" not in spoken(own)
    assert "200 long" not in own


def test_bad_rows_are_named_and_nothing_loads():
    rows = {
        "ALDR,2026-03-01,MWEZ6,1,0,,": "date",
        "ALDR,2026-03-04,MWEZ6,1,0,,": "date",
        "ALDR,2026-03-02,MWEZ6,-1,0,,": "long",
        "ALDR,2026-03-02,OMWZ6 P0600,1,0,0.4,": "delta",
        "ALDR,2026-03-02,OMWZ6 C0600,1,0,45,": "delta",
        "ALDR,2026-03-02,OMWZ6 C0700,1,0,0.4,5": "assigned",
        "ALDR,2026-03-02,OMWZ6 C0700,1,0,0.4,": "symbol",
    }
    assert places(problems("positions", HEADER, *rows)) == list(enumerate(rows.values(), start=2))
    assert not Position.objects.exists()


def test_the_demo_leaves_a_finding_of_each_kind():
    list_shipped_products(by=None, now=NOW)
    off_exchange_and_positions(Market(NOW, random.Random(1)), NOW)
    checked()
    assert {kind for kind, _ in found()} >= {
        *("block_size", "block_late", "ecrp_hours", "ecrp_late", "efrp_late", "report_time_missing"),
        *("position_limit", "position_unknown", "position_accountability", "position_reportable"),
    }


def test_a_delta_is_read_as_a_model_prints_it():
    rows = "ALDR,2026-03-02,OMWZ6 C0600,1,0,0.4512345678912345,", "ALDR,2026-03-02,OMWZ6 P0300,1,0,-4.5e-05,"
    hold(*rows)
    deltas = Position.objects.order_by("delta").values_list("delta", flat=True)
    assert [f"{delta:f}" for delta in deltas] == ["-0.0000450000", "0.4512345679"]
    assert not hold(*rows).changed
