from playwright.sync_api import expect


def test_the_calculator_answers_as_you_type_and_without_scripts(cast, open_as, shot):
    page = open_as(None)
    page.goto("/rules/?venue=options")
    for label, typed in (("Trade price", "4.00"), ("Bid before", "2.45"), ("Offer before", "2.50")):
        page.get_by_label(label).fill(typed)
    expect(page.locator("#answer .lead")).to_contain_text("$2.65")
    page.get_by_role("link", name="Link to this result").click()
    expect(page.get_by_label("Offer before")).to_have_value("2.50")
    shot(page, "rules-options")

    phone = open_as(None, 375, java_script_enabled=False)
    phone.goto("/rules/")
    phone.get_by_label("Trade price").fill("6.75")
    phone.get_by_label("Market value").fill("6.4575")
    phone.get_by_role("button", name="Work it out").click()
    expect(phone.locator("#answer .lead")).to_contain_text("$6.5575")
    shot(phone, "rules-phone")

    admin = open_as(cast.admin)
    admin.goto("/rules/editions/")
    admin.get_by_label("On, from the date below").check()
    admin.get_by_label("For trades from").fill("2022-07-01")
    admin.get_by_label("Reason").fill("Following the exchange's notice.")
    admin.get_by_role("button", name="Save the choice").click()
    expect(admin.locator(".lead")).to_have_text("On for trades from Fri 1 Jul 2022.")
    shot(admin, "editions")
