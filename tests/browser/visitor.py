"""One person at a browser, who finds things by the words on the page."""

import re

from playwright.sync_api import Error, expect

from tests.phone import PASSWORD, Phone


class Visitor:
    def __init__(self, page, url):
        self.page, self.url, self.errors = page, url, []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))

    def open(self, url):
        """A live part loads its page afresh when its phase ends, which can cut one try short."""
        self.settle()
        try:
            self.page.goto(url)
        except Error:
            self.page.wait_for_timeout(500)
            self.page.goto(url)

    def sign_in_as(self, name):
        """One of the demo's cast."""
        self.open(f"{self.url}/sign-in/")
        self.page.get_by_role("button", name=name).last.click()
        return self

    def join(self, link, password=PASSWORD, fields=None):
        """Accept an invitation, with a phone. A first admin's name and e-mail go in `fields`."""
        self.open(link)
        self.phone = Phone(self.page.locator("#key").inner_text())
        passwords = {"Password": password, "The password again": password}
        self.fill({**(fields or {}), **passwords, "Code from the app": self.phone.code()})
        self.click("Join")
        self.sees("Your recovery codes")
        self.recovery_codes = self.page.locator("#recovery-codes li").all_inner_texts()
        self.click("I have kept them")
        return self

    def sign_in(self, email, password=PASSWORD):
        """After `join`. It takes a recovery code, since the app's next may be 30 seconds away."""
        self.open(f"{self.url}/sign-in/")
        self.fill({"E-mail": email, "Password": password})
        self.click("Sign in")
        self.fill({"Code": self.recovery_codes.pop()})
        self.click("Sign in")
        return self

    def click(self, *names):
        for name in names:
            found = self.page.get_by_role("button", name=name, exact=True)
            found = found.or_(self.page.get_by_role("link", name=name, exact=True))
            words = self.page.get_by_text(name, exact=True)
            menu = self.page.locator(".menu:not([open])").filter(has=words).locator("summary")
            found.or_(menu).first.wait_for()
            if not found.count():
                menu.first.click()
            found.first.click()
            self.settle()

    def confirm(self):
        self.page.locator("[name=step_confirm]").click()
        self.settle()

    def settle(self):
        """Wait for the answer to a form that has been sent."""
        expect(self.page.locator("[aria-busy]")).to_have_count(0)

    def review(self):
        self.page.locator("#review").click()
        self.settle()

    def fill(self, fields):
        """By label: text for a box, an option's words for a list, True or False for a tick."""
        for label, value in fields.items():
            exact = self.page.get_by_label(label, exact=True)
            field = exact.or_(self.page.get_by_label(f"{label} (optional)", exact=True)).first
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(str(value))

    def take_step(self, title, fields=None):
        """Open a step, fill it in, preview it and confirm. A field "I mean it" ticks that."""
        fields = dict(fields or {})
        meant = fields.pop("I mean it", False)
        self.click(title)
        self.fill(fields)
        self.click("Preview")
        self.sees("Nothing has happened yet")
        tick = self.page.get_by_label("I mean it")
        assert tick.count() == meant, self.page.locator("main").inner_text()[:600]
        if meant:
            tick.check()
        self.page.locator("[name=step_confirm]").click()
        self.page.wait_for_url(lambda url: "/do/" not in url)

    def has_it_approved(self, *approvers):
        """In a case its proposer is back on the case's page, and otherwise on the proposal's."""
        self.page.wait_for_url(lambda url: "/do/" not in url)
        url = self.page.url
        if "/decisions/" not in url:
            link = self.page.locator(".next .note a[href*='/decisions/']").first
            url = link.evaluate("link => link.href")
        for approver in approvers:
            approver.approve(url)

    def carry(self, title, fields, *approvers):
        self.take_step(title, fields)
        self.has_it_approved(*approvers)

    def approve(self, url):
        self.open(url)
        if "undertaking" in self.page.url:
            self.click("Sign, and open the case")
            self.open(url)
        self.click("Approve")
        expect(self.page.locator("[data-message]")).to_contain_text(
            re.compile("Done: |You approved: ")
        )

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)

    def table(self, title):
        """The rows of the table with this title, as lists of their cells' words."""
        table = self.page.get_by_role("group", name=title, exact=True, include_hidden=True)
        if tab := table.evaluate("table => table.closest('[data-pane][hidden]')?.dataset.pane"):
            self.page.locator(f"[data-tab={tab}]").click()
        rows = table.locator("tbody tr, tfoot tr")
        rows.first.wait_for()
        return [[cell.strip() for cell in row.split("\t")] for row in rows.all_inner_texts()]
