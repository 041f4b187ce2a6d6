import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


@pytest.mark.long
def test_an_admin_joins_and_signs_in_and_the_api_page_runs_under_the_policy(
    chromium, unstarted, visit
):
    with unstarted.running("--empty") as portal:
        link = re.search(r"http\S+/join/\S+", portal.log.read_text())[0]
        meera = visit(portal)
        meera.join(link, fields={"Your name": "Meera Iyer", "Your e-mail": "meera@house.example"})
        meera.click("Sign out")
        meera.sign_in("meera@house.example").click("Account")
        expect(meera.page.locator("dl")).to_contain_text(re.compile(r"codes left\s*7"))

        asked = []
        meera.page.on("request", lambda request: asked.append(request.url))
        meera.click("API tokens", "Read what the API offers.")
        meera.page.get_by_text("Place bids", exact=True).click()
        expect(meera.page.get_by_text("Idempotency-Key").first).to_be_visible()
        assert all(url.startswith((portal.url, "data:")) for url in asked)


@pytest.mark.long
def test_a_token_is_shown_once_and_a_lapsed_sign_in_can_still_sign_out(demo, visit):
    trader = visit(demo).sign_in_as("Asha Rao")
    trader.click("Account", "API tokens")
    trader.fill({"Name": "Desk"})
    trader.click("Make the token")
    trader.sees("it is not shown again")
    trader.page.go_back()
    trader.sees("Make a token")
    with trader.page.expect_event("load"):
        trader.page.go_forward()
    trader.sees("Desk")
    expect(trader.page.locator("#secret")).to_have_count(0)

    trader.page.context.clear_cookies(name="sessionid")
    trader.page.get_by_role("button", name="Switch role").click()
    trader.page.wait_for_url("**/sign-in/**")
