"""The cast's risk desk. Figures are in lakh.

With a margin of 50, X is 10 short already, and loses 25.5 more for each 1% that the dollar falls.
A, B and C are each 70 to the good, and lose 8.5 for each 1% that it rises. 85 is prefunded.
"""

import re
from fractions import Fraction
from html import unescape

from ccilportal.risk.services.daily import JOB
from ccilportal.risk.services.settings import SetScenarios
from ccilportal.rulebook.stress import Scenario
from tests.cast import Cast, browser_of, lakh
from tests.once import once

UP, DOWN = Scenario("Up", Fraction(10)), Scenario("Down", Fraction(-2))


class Desk(Cast):
    def __init__(self):
        super().__init__()
        self.fund = self.book.funds.get()
        self.load_margins(X=lakh(50))
        self.do(SetScenarios([UP, DOWN]))
        self.test()

    def test(self):
        """What the sweep would do. Returns the latest day."""
        for pk in JOB.due():
            JOB.run(pk)
        return self.fund.stress_days.first()


usual_desk = once(Desk)


def words(role, name, *arguments, **query):
    role.person.refresh_from_db()
    response = browser_of(role).get(role.book.url(name, *arguments), query)
    assert response.status_code == 200
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())
