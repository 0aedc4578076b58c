def test_a_page_opens_signed_in_with_its_stylesheet(cast, open_as):
    page = open_as(cast.official)
    page.goto("/alerts/")
    assert page.get_by_text("Sign out").count() == 1
    assert page.evaluate("document.styleSheets[0].cssRules.length") > 0
