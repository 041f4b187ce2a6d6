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
