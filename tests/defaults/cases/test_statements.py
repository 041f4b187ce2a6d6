"""A statement leads with the cash that moves, and every line on the way to it is true."""

from datetime import timedelta

from auctions.services.clients import set_client_terms
from auctions.services.prefunding import RecordPrefunding
from ccilportal.funds.models import Obligation
from ccilportal.market.services.snapshots import Deal
from defaults.cases.kinds import kind_of
from defaults.cases.reports.bridge import bridges
from defaults.cases.reports.statement import statement
from defaults.closeout.steps.losses import FixLosses
from defaults.debts.collecting import WriteOffDebts
from defaults.losses.calls import CallGap
from defaults.shortage.steps.late_money import RecordLateMoney
from tests.cast import JUNE, MILLION, browser_of, lakh
from tests.defaults.checks import sold_out
from tests.defaults.debts.desk import MONDAY, TUESDAY, Desk
from tests.pages import words


def headline(play, code):
    member, facts = play.cast.member(code), play.facts
    blocks = statement(facts, member, kind_of(facts.case).particulars(facts, member)).blocks
    return {figure.label: figure.exact for figure in blocks[1].figures}


def bridge(play, code):
    [found] = bridges(play.facts.case, play.cast.member(code))
    return [(line.label.split(", no.")[0], line.way, line.amount / lakh(1)) for line in found.lines]


def told(play, code):
    messages = play.cast.bidders[code].person.messages.filter(matter=play.matter)
    return " ".join(messages.values_list("text", flat=True))


def test_the_headline_is_the_cash_after_margin_with_the_cost_beside_it(cast):
    play = sold_out(cast, margin=lakh(2))
    play.finalise()
    assert headline(play, "A") == {
        "Cash for you to receive": "₹20,00,000.00",
        "What this default has cost you": "₹5,00,000.00",
    }
    assert bridge(play, "A") == [
        ("All: 5 units, won", "you receive", -30),
        ("Margin, kept from your pay-out", "less, held for you", 10),
    ]
    assert "funds due to you" in told(play, "A")
    assert "margin due" not in told(play, "A")
    play.pay()
    assert headline(play, "A")["Cash that you were paid"] == "₹20,00,000.00"


def test_margin_beyond_the_pay_out_is_cash_to_pay_and_no_pay_out_is_announced(cast):
    play = sold_out(cast, margin=lakh(7))
    play.finalise()
    assert headline(play, "A")["Cash for you to pay"] == "₹5,00,000.00"
    assert bridge(play, "A")[-1] == ("Margin to pay in", "you pay", 5)
    assert "margin due from you" in told(play, "A")
    assert "funds due" not in told(play, "A")


def test_prefunding_that_a_client_used_is_on_its_banks_statement_and_deposit(cast):
    cast.load_trades([Deal("T1", "X", "B", MILLION, 83_0000, JUNE)])
    cast.do(RecordPrefunding("A", lakh(25)))
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
    play = cast.open_round(reserve=1, margin=1)
    play.bid("K", (10, 2))
    play.close()
    play.finalise()
    assert bridge(play, "A") == [
        ("Units won by your client Client K", "you pay", 20),
        ("Paid from your prefunding", "less, already taken", -20),
    ]
    page = words(cast.bidders["A"], cast.book.url("prefunding"))
    assert "Paid at settlement: Default of Bank X −₹20,00,000.00" in page


def test_an_order_that_has_ended_says_why(cast):
    play = sold_out(cast, price=-11)
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A", "B")
    cast.wait(hours=2)
    play.finalise()
    call = play.matter.obligations.get(member__code="C", kind=Obligation.Kind.CALL)
    assert call.state(cast.book.now()) == "Unpaid"
    assert (f"Not paid on no. {call.pk}", "less, unpaid", -5) in bridge(play, "C")


def test_a_write_off_is_on_the_counterpartys_statement(cast):
    desk = Desk(cast)
    play = desk.closed_out()
    play.cover("B", (MONDAY, MILLION, 84_9000))
    play.admit_all()
    desk.go_to(TUESDAY)
    play.do(FixLosses())
    assert "Written off" not in words(cast.bidders["B"], play.case.statement_url)
    cast.wait(days=7)
    play.do(WriteOffDebts("The estate is empty."))
    page = words(cast.bidders["B"], play.case.statement_url)
    assert "Written off, and yours only if it is paid after all ₹90,000.00" in page


def test_interest_to_come_grows_with_each_day_that_the_member_waits(cast):
    desk = Desk(cast)
    play = desk.shortage(X=7 * MILLION)
    desk.go_to(MONDAY)
    on_monday = words(cast.bidders["B"], play.case.statement_url)
    assert "$1,600.00, if you are made whole on 18 May 2026" in on_monday
    desk.go_to(MONDAY + timedelta(1))
    on_tuesday = words(cast.bidders["B"], play.case.statement_url)
    assert "$2,000.00, if you are made whole on 19 May 2026" in on_tuesday


def test_credit_that_late_money_frees_is_given_back_and_not_drawn(cast):
    play = Desk(cast).shortage(X=MILLION)
    play.do(RecordLateMoney("X", MILLION // 4))
    back = play.matter.transfers.get(target__startswith="outside/credit")
    assert (back.amount, back.cause) == (MILLION // 4, "Given back, as no longer needed")


def test_an_auditor_goes_from_a_members_statement_to_its_working_by_name(cast):
    play = sold_out(cast, price=-11)
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    auditor, url = browser_of(cast.auditor), cast.book.url("statement-of", 1, "B")
    assert f'href="{url}"' in auditor.get(play.matter.url).text
    page = auditor.get(url).text
    for rule in ("expectations", "auction", "juniorise", "assess", "waterfall"):
        link = f"{play.matter.workings.filter(rule=rule).last().get_absolute_url()}?member=B"
        assert f'href="{link}"' in page
        its_rows = (
            words(cast.auditor, link).partition(" Bank B Result: ")[2].partition(" Result ")[0]
        )
        assert "Bank B" in its_rows, rule
        assert "Bank A" not in its_rows
