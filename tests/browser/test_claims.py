from django.utils import timezone
from playwright.sync_api import expect

from tests.claims.pages import ruled_case
from tests.support import tape


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    expect(page.locator(".note.success")).to_be_visible()


def pay_and_confirm(payer, claimant, amount):
    payer.reload()
    payer.get_by_label("Amount paid").fill(amount)
    press(payer, "Report the payment")
    claimant.reload()
    press(claimant, "Confirm it arrived")


def test_a_part_admission_goes_through_payment_and_arbitration(cast, open_as, shot):
    case = ruled_case(cast, tape.after(timezone.now(), minutes=-10))
    claimant = open_as(cast.seller, width=390)
    claimant.goto(case.get_absolute_url())
    claimant.get_by_role("link", name="File a claim").click()
    claimant.get_by_label("Realised loss").fill("$9,000")
    claimant.get_by_label("How the loss was realised").fill("We had bought a hedge against the sale.")
    claimant.get_by_label("What you did to mitigate it").fill("Sold the hedge within two minutes.")
    claimant.get_by_label("Evidence").set_input_files(
        {"name": "fills.csv", "mimeType": "text/csv", "buffer": b"hedge"}
    )
    shot(claimant, "claim-form")
    press(claimant, "Send the claim")

    official = open_as(cast.official)
    official.goto("/")
    official.get_by_role("link", name="CL-").click()
    press(official, "Forward")

    payer = open_as(cast.buyer)
    payer.goto("/")
    shot(payer, "claim-home")
    payer.get_by_role("link", name="CL-").click()
    with payer.expect_download() as download:
        payer.get_by_role("link", name="fills.csv").click()
    assert download.value.path().read_bytes() == b"hedge"
    payer.get_by_label("Admit part").check()
    payer.get_by_label("Amount admitted").fill("6,000")
    payer.get_by_label("Reason").fill("The rest came from a later trade.")
    shot(payer, "claim-answer")
    press(payer, "Send the answer")

    pay_and_confirm(payer, claimant, "2,500")
    expect(claimant.locator(".amounts .figures dd")).to_have_text(
        ["$9,000.00", "$6,000.00", "$3,000.00", "$2,500.00", "$6,500.00"]
    )
    shot(claimant, "claim-phone")
    assert claimant.evaluate("document.documentElement.scrollWidth") <= 390
    press(claimant, "Submit to arbitration")

    official.get_by_role("link", name="Claims", exact=True).click()
    shot(official, "claim-list")
    official.get_by_role("link", name="CL-").click()
    official.get_by_label("Amount awarded").fill("1,000")
    official.get_by_label("What was decided").fill("A third of the denied part is awarded.")
    press(official, "Record the outcome")
    shot(official, "claim-award")

    pay_and_confirm(payer, claimant, "4,500")
    expect(claimant.locator(".amounts .sums td")).to_have_text(["$7,000.00", "$2,000.00", "$9,000.00"])
    expect(claimant.locator("h1 + .badge")).to_have_text("Closed, part paid")
