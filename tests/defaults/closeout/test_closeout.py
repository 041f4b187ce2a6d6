from datetime import date

from ccilportal.market.queries import cleared, positions
from ccilportal.market.services.snapshots import Deal
from defaults.cases.opening import Reinstate
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.decisions import CoverDecision, DecideCovers, RecordRange
from defaults.closeout.steps.declaration import WithdrawCloseOut
from defaults.closeout.steps.losses import FixLosses, RecoverLoss
from defaults.debts.collecting import WriteOffDebts
from tests.cast import MILLION as M
from tests.cast import browser_of, lakh, refused
from tests.defaults.debts.desk import DEALS, END, FRIDAY, MONDAY, START, THURSDAY, TUESDAY


def closings(play):
    return [(t.date, t.counterparty, t.bought, t.price) for t in play.facts.found.trades]


def test_each_date_closes_with_those_whose_net_runs_its_way_a_paisa_in_their_favour(desk):
    assert closings(desk.closed_out()) == [
        (MONDAY, "A", 6 * M, 84_9900),
        (MONDAY, "B", 4 * M, 84_9900),
        (TUESDAY, "C", -2 * M, 85_0100),
    ]


def test_the_book_stays_matched_and_the_defaulter_flat_even_after_a_new_snapshot(desk):
    desk.closed_out()
    desk.load_trades(DEALS)
    book = cleared(desk.segment)
    assert positions(book) == []
    own = positions(book.filter(member__code="X", date__gt=THURSDAY))
    assert [(p.date, p.usd) for p in own] == [(MONDAY, 0), (TUESDAY, 0)]


def test_the_start_of_a_day_takes_the_last_business_days_rates_and_that_days_trades(desk):
    play = desk.declare()
    desk.go_to(MONDAY, 8)
    desk.cast.load_curve(90_0000)
    play.do(CloseOutTrades(START))
    assert closings(play)[0] == (MONDAY, "A", 6 * M, 84_9900)


def test_the_end_of_a_day_takes_its_own_rates_and_leaves_what_has_settled(desk):
    play = desk.declare()
    desk.go_to(MONDAY, 18)
    with refused("no_curve") as caught:
        play.do(CloseOutTrades(END))
    assert "18 May 2026" in caught.value.message
    desk.cast.load_curve(90_0000)
    play.do(CloseOutTrades(END))
    assert closings(play) == [(TUESDAY, "C", -2 * M, 90_0100)]


def test_the_dates_that_have_no_rate_are_named(desk):
    desk.load_trades([*DEALS, Deal("FAR", "X", "A", M, 85_0000, date(2028, 1, 4))])
    with refused("outside_curve") as caught:
        desk.closed_out()
    assert "4 Jan 2028" in caught.value.message


def test_a_clients_trades_count_for_its_clearing_member(desk):
    desk.load_trades([Deal("C1", "X", "K", M, 85_0000, MONDAY)])
    assert closings(desk.closed_out()) == [(MONDAY, "A", M, 84_9900)]


def test_covers_are_taken_until_the_end_of_the_next_business_day(desk):
    play = desk.closed_out()
    desk.go_to(MONDAY, 23)
    play.cover("A", (MONDAY, M, 84_9000))
    play.admit_all()
    with refused("not_on_offer"):
        play.do(FixLosses())
    desk.go_to(TUESDAY, 0)
    with refused("not_on_offer"):
        play.cover("A", (MONDAY, M, 84_9000))
    play.do(FixLosses())
    assert play.owing() == {"X close_out": 90_000_00}


def test_without_the_holiday_covers_are_due_on_friday(desk):
    desk.book.holidays.all().delete()
    assert desk.closed_out().facts.report_by.date() == FRIDAY


def test_a_counterparty_covers_no_more_than_its_own_trades_and_can_mend_a_slip(desk):
    play = desk.closed_out()
    play.cover("B", (MONDAY, 4 * M, 48_9000))
    with refused("bad_input"):
        play.cover("B", (MONDAY, 1, 84_9000))
    with refused("no_such_trade"):
        play.cover("B", (TUESDAY, 1, 84_9000))
    with refused("not_allowed"):
        play.cover("X", (MONDAY, 1, 84_9000))
    play.cover("B", (MONDAY, 4 * M, 84_9000), replacing=True)
    assert [cover.rate for cover in play.facts.covers] == [84_9000]


def test_outliers_are_marked_against_the_curves_or_else_the_recorded_range(desk):
    play = desk.closed_out()
    play.cover("A", (MONDAY, M, 84_9000), (MONDAY, M, 84_8999), (MONDAY, M, 84_0000))

    def marks():
        return [play.facts.is_outlier(cover) for cover in play.facts.covers]

    assert marks() == [False, True, True]
    desk.go_to(MONDAY)
    desk.cast.load_curve(84_8000)
    assert marks() == [False, False, True]
    play.do(RecordRange(84_0000, 84_5000))
    assert marks() == [True, True, False]


def test_a_rejection_needs_a_reason_and_a_decision_is_final(desk):
    play = desk.closed_out()
    play.cover("A", (MONDAY, 6 * M, 83_0000))
    [cover] = play.facts.covers
    with refused("reason_needed"):
        play.do(DecideCovers({cover.pk: CoverDecision(False)}))
    play.do(DecideCovers({cover.pk: CoverDecision(False, "Far below the day's low")}))
    play.cover("B", (MONDAY, M, 84_9000))
    with refused("not_undecided"):
        play.do(DecideCovers({cover.pk: CoverDecision(True)}))
    with refused("bad_input"):
        play.cover("A", (MONDAY, 6 * M, 84_9000), replacing=True)


def test_recoveries_are_shared_pro_rata_even_after_the_rest_is_written_off(desk):
    play = desk.closed_out()
    play.cover("A", (MONDAY, 6 * M, 84_9100))
    play.cover("B", (MONDAY, 4 * M, 84_9600))
    play.cover("C", (TUESDAY, 2 * M, 85_0000))
    play.admit_all()
    play.do(FixLosses())
    play.do(RecoverLoss({"X": lakh(4)}))
    assert play.owing() == {"X close_out": lakh(2), "A funds": -lakh(3.2), "B funds": -lakh(0.8)}
    desk.go_to(TUESDAY)
    play.do(WriteOffDebts("It is in liquidation."))
    play.finish()
    with refused("overpaid"):
        play.do(RecoverLoss({"X": lakh(2) + 1}))
    play.do(RecoverLoss({"X": lakh(1)}))
    assert play.owing() == {"A funds": -lakh(0.8), "B funds": -lakh(0.2)}
    play.finish()


def test_a_defaulter_with_no_position_needs_no_rates_and_can_be_reinstated(desk):
    desk.go_to(MONDAY)
    play = desk.declare("Y")
    play.do(CloseOutTrades(END))
    play.finish()
    desk.cast.do(Reinstate("Y", "It has paid."))
    assert not desk.cast.member("Y").in_default


def test_a_withdrawn_declaration_gives_the_trades_back(desk):
    before = set(cleared(desk.segment))
    desk.declare().do(WithdrawCloseOut("The wrong bank"))
    assert set(cleared(desk.segment)) == before
    assert not desk.cast.member("X").in_default


def test_a_default_in_another_segment_does_not_lose_the_trades_to_close_out(desk):
    desk.cast.declare()
    desk.load_trades([*DEALS, Deal("NEW", "X", "A", M, 85_0000, MONDAY)])
    assert [usd for _, _, usd, _ in closings(desk.closed_out())] == [6 * M, 4 * M, -2 * M]
    assert desk.segment.refused_trades.get().reference == "NEW"


def dollars_held(desk, code):
    own = cleared(desk.segment).filter(member__code=code, date__gt=THURSDAY)
    return sum(abs(p.usd) for p in positions(own))


def test_a_counterparty_that_was_closed_out_stays_flat_and_its_own_take_its_place(desk):
    chain = [("X", "Y", 4), ("Y", "A", 4), ("A", "B", 3), ("A", "C", 1)]
    desk.load_trades([Deal(a + b, a, b, n * M, 85_0000, MONDAY) for a, b, n in chain])
    for code in "YA":
        desk.declare(code).do(CloseOutTrades(END))
    assert closings(desk.closed_out()) == [(MONDAY, "B", 3 * M, 84_9900), (MONDAY, "C", M, 84_9900)]
    assert [dollars_held(desk, code) for code in "XYA"] == [0, 0, 0]
    assert positions(cleared(desk.segment)) == []


def test_two_defaulters_declared_together_both_end_flat(desk):
    for play in [desk.declare("X"), desk.declare("A")]:
        play.do(CloseOutTrades(END))
    assert [dollars_held(desk, code) for code in "XA"] == [0, 0]
    assert positions(cleared(desk.segment)) == []


def test_officers_hear_of_covers_and_a_member_hears_of_too_many_by_the_date(desk):
    play = desk.closed_out()
    play.cover("A", (MONDAY, M, 85_1000))
    told = desk.cast.officer.person.messages.latest("pk")
    assert told.text == f"{play.case}: {desk.cast.member('A')} reported 1 cover"
    with refused("bad_input") as caught:
        play.cover("A", (MONDAY, 6 * M, 85_1000))
    assert caught.value.message.startswith("The covers for 18 May 2026 are $1,000,000.00 more")


def test_a_debt_is_paid_in_full_or_in_part_and_not_both(desk):
    play = desk.closed_out()
    play.cover("A", (MONDAY, M, 84_0000))
    play.admit_all()
    desk.go_to(TUESDAY, 9)
    play.do(FixLosses())
    typed = {"whole-X": "on", "amount-X": "0.07"}
    page = browser_of(desk.cast.officer).post(play.matter.step_url(RecoverLoss.slug), typed)
    assert "or enter a part, not both" in page.text
