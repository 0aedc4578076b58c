from datetime import date

from playwright.sync_api import expect

from tests.support import tape
from tests.support.cases import case_of, filed, proposed


def test_an_official_takes_the_model_value_into_the_decision(cast, open_as, client_for):
    tape.trade("6.20", tape.after(minutes=-5))
    error = tape.trade("1.50", symbol="OMWZ6 C0650")
    case = case_of(filed(cast, error))

    def seen_by(user):
        return client_for(user).get(case.get_absolute_url()).text

    assert "cannot be determined: no other strike" in seen_by(cast.official)
    tape.settlement("6.20", date(2026, 3, 2))
    tape.settlement("0.60", date(2026, 3, 2), symbol="OMWZ6 C0600")
    assert "settlements of" in seen_by(cast.official)
    # A put at the same strike gives the call by parity: 0.70 less 0.30, at the default rate of zero.
    tape.quote("0.69", "0.71", tape.after(minutes=-2), symbol="OMWZ6 P0650")
    tape.trade("9.00", tape.after(seconds=1))
    assert "Model evidence" not in seen_by(cast.buyer)
    assert proposed(error) == "needs_price"

    page = open_as(cast.official)
    page.goto(case.get_absolute_url())
    page.get_by_label("Reason", exact=True).first.fill("Priced by the model.")
    page.get_by_role("button", name="Use as market value").click()
    expect(page.locator("[name=reference_price]")).to_have_value("0.40000")
    expect(page.locator("#decision [name=reason]")).to_have_value("Priced by the model.")
    assert page.locator("[name=price_source]").input_value().startswith("Black-76: MWEZ6 at 6.2000")
    page.screenshot(path="/tmp/model-evidence.png", full_page=True)
    assert not case.rulings.exists()

    tape.trade("0.41", tape.after(minutes=-1), symbol="OMWZ6 C0650")
    assert "Model evidence" not in seen_by(cast.official)
