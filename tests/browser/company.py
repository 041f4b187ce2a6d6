from functools import cache


class Company:
    """Everyone in one scene, each at a browser of their own."""

    def __init__(self, portal, visit, sign_ins):
        self.portal, self.visit, self.sign_ins = portal, visit, sign_ins
        self.person = cache(self.arrive)
        self.officer, self.case = self.person("officer"), f"{portal.url}/test/cases/1/"

    def arrive(self, name, **options):
        visitor = self.visit(self.portal, **options)
        cookie = {"name": "sessionid", "value": self.sign_ins[name], "url": self.portal.url}
        visitor.page.context.add_cookies([cookie])
        visitor.open(self.portal.url)
        return visitor

    def step(self, title, fields=None, *, approved_by=()):
        self.officer.open(self.case if title != "Declare a default" else self.portal.url)
        self.officer.take_step(title, fields)
        if approved_by:
            self.officer.has_it_approved(*map(self.person, approved_by))

    def ask_the_dmc(self, title, fields=None):
        self.step(title, fields, approved_by=["dmc-A", "dmc-B"])

    def confirm(self, title, fields=None):
        self.step(title, fields, approved_by=["officer2"])

    def declare_and_pool(self, units, margin):
        """These stories' margins are less than a unit's loss, so they are doubted."""
        terms = {"Member": "Bank X", "Ground": "It missed a margin call."}
        self.confirm("Declare a default", terms)
        pool = {
            "Name: Pool 1": "All",
            "Units: Pool 1": units,
            "Fixed margin a unit, ₹: Pool 1": margin,
            "I mean it": True,
        }
        self.ask_the_dmc("Cut the portfolio into pools", pool)

    def hold_round(self, title, reserve, bids):
        """These stories' reserves are over ₹1 a dollar from the MTM, so they are doubted."""
        self.ask_the_dmc(title, {"Reserve price a unit, ₹: All": reserve, "I mean it": True})
        self.step("Announce the round")
        for code, (units, price) in bids.items():
            bidder = self.person(f"bidder-{code}")
            bidder.open(self.portal.url)
            bidder.click("Go to the room")
            bidder.fill({"Units: Bid 1": units, "Price a unit, ₹: Bid 1": price})
            bidder.review()
            bidder.page.get_by_role("button", name="Place 1 bid").dblclick()
            bidder.sees("Withdraw all")

    def skip_ahead(self):
        self.officer.open(self.case)
        self.officer.click("Move the clock on to it")

    def statement(self, code):
        member = self.person(f"bidder-{code}")
        member.click("Statements", "Default of Bank X")
        return member
