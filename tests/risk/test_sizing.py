"""The monthly recomputation, and the funds whose stress losses come by upload."""

from dataclasses import replace
from datetime import date, timedelta

from ccilportal.core.models import Message
from ccilportal.core.services.proposals import vote
from ccilportal.funds.queries.funds import corpus_of, required_of
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.funding import SetContributions, load_margins
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.members.queries import survivor_codes
from ccilportal.risk.queries.days import alert_of
from ccilportal.risk.services.daily import JOB
from ccilportal.risk.services.sizing import SizeFund, StrikeDay
from ccilportal.risk.services.uploads import load_stress_losses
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


def load(house, content):
    sent = upload(house, content)
    flow.confirm(sent, sent.seen)
    return house.fund("EQ").stress_days.first()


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

    no_margins = dict.fromkeys(survivor_codes(fund.segment), 0)
    load_margins(by=house.officer, segment=fund.segment, amounts=no_margins)
    sent = upload(house, "date,stress loss\n2026-05-12,100\n2026-05-13,100")
    assert "changes what is stored for 2 days" in said(sent)
    flow.confirm(sent, sent.seen)
    assert drawn(form(house, "EQ").html)["mrc"] == "1,40,00,000"
    assert "enter the shares by hand" in form(house, "EQ").text


def test_uploaded_losses_need_their_member_and_a_fund_that_is_not_tested_here(house):
    assert errors(upload(house, LOSSES + "2026-05-13,,5"))[0][0] == 7
    assert errors(upload(house, LOSSES + "2026-05-13,NOBODY,5"))[0][0] == 7
    with refused("tested_here"):
        load_stress_losses(by=house.officer, fund=house.fund("FF"), rows=[])


def test_it_takes_no_date_since_its_calls_go_out_at_once(desk):
    assert "effective" not in drawn(form(desk).html)
    terms = {"until": desk.book.today(), "due_at": desk.later(days=1)}
    for day in (date(2026, 5, 1), date(2026, 6, 1)):
        with refused("not_dated"):
            desk.do(SizeFund("FF", {"A": lakh(61)}, effective=day, **terms))


def test_a_size_is_a_round_figure_which_gives_no_rivals_loss_away(desk):
    desk.load_margins(X=lakh("49.87654"))
    assert desk.test().loss == lakh("61.12346")
    recompute(desk)
    assert sum(required_of(desk.fund, desk.book.today()).values()) == lakh(62)


def test_shares_that_are_not_the_members_part_of_the_mrc_are_doubted(house):
    load(house, LOSSES)
    assert "their part of this MRC" not in form(house, "EQ").send().text
    page = form(house, "EQ").send({"mrc": "200 lakh"})
    assert "would give ₹35,00,000.00, but their part of this MRC is ₹50,00,000.00" in page.text


def test_a_wrong_day_can_be_struck_out_and_then_sizes_nothing(house):
    load(house, LOSSES)
    strike = StrikeDay("EQ", date(2026, 5, 13), "It was another fund's file.")
    house.do(strike)
    assert drawn(form(house, "EQ").html)["mrc"] == "1,20,00,000"
    with refused("no_such_day"):
        house.do(strike)


def test_a_corrected_row_keeps_the_other_members_losses_of_its_day(house):
    load(house, LOSSES)
    assert load(house, "date,member,stress loss\n2026-05-13,A,3000000").loss == lakh(170)


def test_a_member_with_no_uploaded_loss_is_named_and_is_not_told_that_it_has_none(house):
    assert "13 May 2026 has no loss for Bank B" in said(upload(house, LOSSES))
    load(house, LOSSES)
    page = words(house.officer, "stress-test", "EQ")
    assert "No loss was uploaded for Bank B" in page
    assert "Largest moves: Bank C up ₹1.30 cr; Bank A down ₹70,00,000.00" in page
    own = words(house.bidders["B"], "own-risk")
    assert "Your stress loss Not given" in own
    assert "you would bear up to" in own


def test_a_wrong_digit_and_a_day_with_no_business_are_noted(house):
    load(house, LOSSES)
    notes = said(upload(house, "date,member,stress loss\n2026-05-10,A,90"))
    assert "It has 1 day with no business, from 10 May 2026" in notes
    assert "is ₹90.00, but the usual one is ₹90,00,000.00" in notes


def test_an_uploaded_loss_raises_the_alert_when_the_money_falls(house):
    def told():
        for pk in JOB.due():
            JOB.run(pk)
        return house.officer.person.messages.filter(text__startswith=f"{fund}: the stress").count()

    day, fund = load(house, "date,stress loss\n2026-05-01,10000000"), house.fund("EQ")
    assert (day.prefunded, alert_of(fund), told()) == (lakh(135), None, 0)
    house.do(SetContributions("EQ", {"B": 0}))
    assert (told(), told()) == (1, 1)
    assert "87% of ₹1.15 cr prefunded" in words(house.officer, "home")
