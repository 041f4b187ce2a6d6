"""The monthly recomputation, and the funds whose stress losses come by upload."""

from dataclasses import replace
from datetime import timedelta

from ccilportal.core.models import Message
from ccilportal.core.services.proposals import vote
from ccilportal.funds.queries.funds import corpus_of, required_of
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.risk.queries.days import alert_of
from ccilportal.risk.services.daily import load_stress_losses
from ccilportal.site.services.uploads import flow
from tests.cast import DEALS, lakh, refused
from tests.files.sending import errors, said
from tests.pages import Page, drawn
from tests.risk.desk import words

LOSSES = """date,member,stress loss
2026-05-12,A,9000000
2026-05-12,B,3000000
2026-05-12,C,1000000
2026-05-13,A,2000000
2026-05-13,C,14000000
"""


def form(cast, fund="FF"):
    return Page.of(cast.admin, cast.book.matter, "size-fund", f"fund={fund}")


def recompute(cast, fund="FF", **typed):
    page = form(cast, fund).send({f"amount-{code}": amount for code, amount in typed.items()})
    proposal = page.confirm(meant="step_meant" in page.html)
    assert vote(by=cast.second_admin, proposal=proposal, choice="approve").state == "done"


def calls(cast):
    return {x.member.code: x.outstanding for x in unpaid(cast.book.matter.obligations.all())}


def upload(house, content, fund="EQ"):
    raw, terms = content.encode(), {"by": house.officer, "fund": house.fund(fund)}
    return flow.receive(kind="stress", name="a.csv", size=len(raw), chunks=[raw], **terms)


def test_it_fills_itself_in_and_calls_shortfalls_and_tells_of_excesses(desk):
    """A has 50% of the gross, 25% of the margin and 15 of the 106 lakh of stress losses."""
    assert "There is no stress loss for" in form(desk).text
    recompute(desk)
    required = required_of(desk.fund, desk.book.today())
    assert sum(required.values()) == lakh(61)
    assert required["A"] == round(lakh(61) * (0.5 * 0.5 + 0.25 * 0.25 + 0.25 * 15 / 106))
    assert calls(desk) == {"A": required["A"] - lakh(10), "X": required["X"] - lakh(5)}
    told = Message.objects.filter(text__contains="may ask for the excess")
    assert {message.person.name for message in told} >= {"bidder-B", "bidder-C"}

    desk.do(RecordPayments({x.pk: x.amount for x in desk.book.matter.obligations.all()}))
    assert desk.balance("contribution/FF/A") == required["A"]
    page = words(desk.bidders["A"], "own-risk")
    assert "with these weights: gross positions 50, margin 25, stress loss 25" in page
    assert "Your average stress loss ₹15,00,000.00" in page
    assert "61,00,000" not in page


def test_it_takes_the_highest_day_of_six_months_and_shows_the_change(desk, clock):
    recompute(desk)
    for days, margin, size in ((1, 20, 91), (1, 50, 91), (185, 60, 51)):
        clock.shift(timedelta(days))
        desk.load_margins(X=lakh(margin))
        desk.load_trades([replace(x, date=x.date + timedelta(200)) for x in DEALS])
        desk.load_curve()
        desk.test()
        assert f"Size, by the stress losses</dt><dd>₹{size},00,000.00" in form(desk).html
    assert "Change from the last" in form(desk).text


def test_a_figure_can_be_altered_a_smaller_fund_is_doubted_and_no_call_is_made_twice(desk):
    assert "but the stress losses call for" in form(desk).send({"amount-A": "2 lakh"}).text
    recompute(desk)
    recompute(desk, A="25 lakh")
    assert calls(desk)["A"] == lakh(15)
    assert unpaid(desk.member("A").obligations.all()).count() == 1
    assert "The clearing house approved another figure for you" in words(
        desk.bidders["A"], "own-risk"
    )


def test_a_fund_with_no_history_says_so(house):
    assert "has no stress loss from" in form(house, "EQ").text


def test_a_core_sgf_gets_its_mrc_from_the_average_of_uploaded_days(house):
    sent, fund = upload(house, LOSSES), house.fund("EQ")
    flow.confirm(sent, sent.seen)
    assert [day.loss for day in fund.stress_days.all()] == [lakh(160), lakh(120)]
    assert "Bank C and Bank A" in words(house.officer, "stress-test", "EQ")
    assert alert_of(fund).top_up == lakh(65)
    recompute(house, "EQ")
    assert corpus_of(fund, house.book.today()).mrc == lakh(140)
    assert sum(required_of(fund, house.book.today()).values()) == lakh(35)

    sent = upload(house, "date,stress loss\n2026-05-12,100\n2026-05-13,100")
    assert "replaces all that is stored for 2 days" in said(sent)
    flow.confirm(sent, sent.seen)
    assert drawn(form(house, "EQ").html)["mrc"] == "1,40,00,000"
    assert "enter the shares by hand" in form(house, "EQ").text


def test_uploaded_losses_need_their_member_and_a_fund_that_is_not_tested_here(house):
    assert errors(upload(house, LOSSES + "2026-05-13,,5"))[0][0] == 7
    assert errors(upload(house, LOSSES + "2026-05-13,NOBODY,5"))[0][0] == 7
    with refused("tested_here"):
        load_stress_losses(by=house.officer, fund=house.fund("FF"), rows=[])
