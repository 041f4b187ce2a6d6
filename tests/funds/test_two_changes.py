"""Two admins change one thing. Both changes take effect, or somebody is told."""

import re
from datetime import date

from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from auctions.services.clients import set_client_terms
from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.queries.funds import corpus_of, layers_of
from ccilportal.funds.queries.snapshot import money_on
from ccilportal.funds.reports.fund import fund_blocks, funds_blocks
from ccilportal.funds.services.funding import SetContributions, SetPots
from ccilportal.funds.services.insurance import ChangeLimits
from ccilportal.funds.services.monthly import CallReplenishment, Recompute
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.members.models import ADMIN
from ccilportal.members.services.people import RemovePerson
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.site.todo import to_do
from tests.cast import join_everyone, lakh, refused, run_due_jobs
from tests.funds.house import lakhs
from tests.pages import Page

DAYS = [date(2026, 5, 14), date(2026, 6, 1), date(2026, 7, 1)]
LAST = date(2026, 8, 1)


def limits(house, day):
    return house.book.policies.get().limits_on(day)


def corpus(house, day):
    return corpus_of(house.fund("EQ"), day)


def held(account):
    return lambda house, day: money_on(house.book, day, account)[account]


def layer_name(place):
    return lambda house, day: layers_of(house.fund("EQ"), day)[place].name


WORDS, LAKHS = {"One": "One", "Two": "Two"}, {"9L": lakh(9), "11L": lakh(11)}
# By thing: each field's step, its address, what can be typed, and how to read what it then is.
THINGS = {
    "member": {
        "phone": ("save-members", "code=B", WORDS, lambda h, day: h.member("B").phone),
        "name": ("save-members", "code=B", WORDS, lambda h, day: h.member("B").name),
        "status": (
            *("save-members", "code=B", {x: x for x in ("suspended", "resigned")}),
            lambda h, day: h.member("B").status,
        ),
    },
    "policy": {
        "per_member": ("change-limits", "", LAKHS, lambda h, day: limits(h, day).per_member),
        "per_year": ("change-limits", "", LAKHS, lambda h, day: limits(h, day).per_year),
    },
    "fund": {
        "mrc": ("set-corpus", "fund=EQ", LAKHS, lambda h, day: corpus(h, day).mrc),
        "approved": ("set-corpus", "fund=EQ", LAKHS, lambda h, day: corpus(h, day).approved),
        "amount-A": ("set-contributions", "fund=EQ", LAKHS, held("contribution/EQ/A")),
        "amount-B": ("set-contributions", "fund=EQ", LAKHS, held("contribution/EQ/B")),
        "name-0": ("set-layers", "fund=EQ", WORDS, layer_name(0)),
        "name-5": ("set-layers", "fund=EQ", WORDS, layer_name(5)),
    },
}


class Edit:
    def __init__(self, house, thing, field, typed, day):
        slug, query, values, self.read = THINGS[thing][field]
        self.house, self.field, self.typed, self.meant = house, field, typed, values[typed]
        self.day = DAYS[0] if thing == "member" else day
        self.form, self.proposal, self.told = (house.book.matter, slug, query), None, False

    def open(self):
        self.page = Page.of(self.house.admin, *self.form)

    def send(self):
        self.page.send({self.field: self.typed, "effective": f"{self.day:%d %b %Y}"})
        if "Nothing has happened yet" not in self.page.text:
            assert 'role="alert"' in self.page.html, "It was turned back with no word."
            self.told = True
            return
        self.told = bool(re.search("takes the place of this one|It cancels the", self.page.text))
        self.proposal = self.page.confirm(meant="I mean it" in self.page.text)

    def approve(self):
        if self.proposal:
            decided = vote(by=self.house.second_admin, proposal=self.proposal, choice="approve")
            self.told |= decided.state == "overtaken"


@st.composite
def two_edits(draw):
    thing = draw(st.sampled_from(list(THINGS)))
    edits = []
    for which in (0, 1):
        field = draw(st.sampled_from(list(THINGS[thing])))
        typed = list(THINGS[thing][field][2])[which]
        edits.append((thing, field, typed, draw(st.sampled_from(DAYS))))
    return edits, draw(st.permutations([0, 0, 0, 1, 1, 1]))


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(two_edits())
def test_any_two_changes_in_any_order_on_any_dates(house, drawn):
    terms, turns = drawn
    with transaction.atomic():
        house.insure()
        edits = [Edit(house, *each) for each in terms]
        deeds = [iter([edit.open, edit.send, edit.approve]) for edit in edits]
        opened_after_the_other = turns in ([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0])
        for turn in turns:
            next(deeds[turn])()
        if not any(edit.told for edit in edits):
            for edit, other in (edits, edits[::-1]):
                for day in (x for x in (*DAYS, LAST) if x >= edit.day):
                    # The same field may be set again: from a later day, or knowing of the first.
                    set_again = other.field == edit.field and other.day <= day
                    knowingly = other.day != edit.day or opened_after_the_other
                    allowed = {edit.meant, other.meant} if set_again and knowingly else {edit.meant}
                    assert edit.read(house, day) in allowed, (edit.field, day)
        transaction.set_rollback(True)


def test_a_suspension_and_a_new_phone_both_take_effect(cast):
    pages = [Page.of(cast.admin, cast.book.matter, "save-members", "code=B") for _ in "12"]
    proposals = [pages[0].send(status="suspended").confirm(), pages[1].send(phone="22").confirm()]
    for proposal in proposals:
        vote(by=cast.second_admin, proposal=proposal, choice="approve")
    assert (cast.member("B").status, cast.member("B").phone) == ("suspended", "22")


def test_a_form_that_has_gone_stale_says_how_and_keeps_what_was_typed(cast):
    page = Page.of(cast.admin, cast.book.matter, "save-members", "code=B")
    cast.do(SaveMembers([MemberTerms("B", "", status="suspended", only=["status"])]))
    assert "Status was “active”, and is now “suspended”." in page.send(phone="22").text
    vote(by=cast.second_admin, proposal=page.send().confirm(), choice="approve")
    assert (cast.member("B").status, cast.member("B").phone) == ("suspended", "22")


def test_an_old_clients_form_does_not_allow_a_client_that_was_stopped(cast):
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
    page = Page(cast.bidders["A"], cast.book.url("clients"))
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=False, limit=None)
    assert "was ticked, and is now not ticked" in page.send({"limit-K": "4"}).text
    page.send()
    assert (cast.member("K").may_bid, cast.member("K").bid_limit) == (False, 4)


def test_todays_change_of_one_limit_outlasts_a_waiting_change_of_the_other(house):
    house.insure()
    house.do(ChangeLimits("P", [], lakh(9), 0, only=["per_member"], effective=DAYS[1]))
    house.do(ChangeLimits("P", [], 0, lakh(20), only=["per_year"]))
    found = [(limits(house, day).per_member, limits(house, day).per_year) for day in DAYS[:2]]
    assert found == [(lakh(8), lakh(20)), (lakh(9), lakh(20))]
    assert "Waiting for its date" in Page(house.admin, house.book.url("insurance")).text


def test_a_waiting_figure_is_what_happens_or_is_asked_again(house):
    house.default(loss=102).finalise()
    house.do(CallReplenishment("EQ", house.later(days=30)))
    change = Recompute("EQ", lakhs(A=8, B=22), paid=True, effective=DAYS[1])
    assert "still owes ₹5,00,000.00 to this fund" in str(change.plan(house.book))
    house.do(change)
    house.do(RecordPayments({call.pk: call.amount for call in house.book.matter.obligations.all()}))
    house.wait(days=20)
    run_due_jobs()
    assert house.balance("contribution/EQ/A") == lakh(10)
    assert house.balance("contribution/EQ/B") == lakh(22)
    assert any("is not posted" in task.text for task in to_do(house.admin))
    house.do(SetContributions("EQ", lakhs(A=8)))
    assert house.balance("contribution/EQ/A") == lakh(8)
    assert not house.book.movements.exists()


def test_an_existing_code_with_a_new_name_changes_only_the_name_and_is_doubted(house):
    page = Page.of(house.admin, house.book.matter, "save-members").send(code="B", name="New")
    assert "B is the code of Bank B" in page.text
    vote(by=house.second_admin, proposal=page.confirm(meant=True), choice="approve")
    assert (house.member("B").name, house.member("B").segments.count()) == ("New", 4)


def test_a_member_with_money_never_vanishes_from_a_fund(house):
    with refused("holds_money"):
        house.do(SaveMembers([MemberTerms("B", "Bank B", ["FF"])]))
    house.do(SaveMembers([MemberTerms("B", "", status="resigned", only=["status"])]))
    house.member("C").segments.clear()  # As an earlier release could leave it.
    listed = {row[0].text: row[1] for row in funds_blocks(house.book)[0].rows}
    own = fund_blocks(house.fund("EQ"), house.book.today())[-1]
    assert listed["Equity Core SGF"] == own.total[3] == lakh(65)


def test_a_removed_admins_proposal_cannot_be_carried(cast):
    third = cast.role("third", ADMIN)
    join_everyone(cast)
    proposal = propose(by=third, matter=cast.book.matter, step=SetPots("FF", {"TRANCHE-1": 0}))
    cast.do(RemovePerson(third.pk))
    assert "has been removed" in Page(cast.admin, proposal.get_absolute_url()).text
    assert vote(by=cast.admin, proposal=proposal, choice="approve").state == "overtaken"
    assert cast.balance("layer/FF/TRANCHE-1") == lakh(10)


def per_member(house):
    return [limits(house, day).per_member for day in DAYS]


def test_a_waiting_change_outlasts_a_slip_to_the_same_figure_and_its_correction(house):
    house.insure()
    for limit, day in ((9, DAYS[1]), (9, None), (8, None)):
        house.do(ChangeLimits("P", [], lakh(limit), 0, only=["per_member"], effective=day))
    assert per_member(house) == [lakh(8), lakh(9), lakh(9)]


def test_a_limit_can_go_back_to_todays_figure_after_a_waiting_change(house):
    house.insure()
    house.do(ChangeLimits("P", [], lakh(9), 0, only=["per_member"], effective=DAYS[1]))
    page = Page.of(house.admin, house.book.matter, "change-limits")
    assert "the terms of that day differ" in page.send(effective="1 Jul 2026").text
    vote(by=house.second_admin, proposal=page.send(per_member="8L").confirm(), choice="approve")
    assert per_member(house) == [lakh(8), lakh(9), lakh(8)]


def test_a_waiting_balance_is_brought_forward(house):
    house.do(SetContributions("EQ", lakhs(A=9), effective=DAYS[2]))
    page = Page.of(house.admin, house.book.matter, "set-contributions", "fund=EQ")
    vote(by=house.second_admin, proposal=page.send().confirm(), choice="approve")
    assert house.balance("contribution/EQ/A") == lakh(9)
    assert not house.book.movements.exists()
