"""A working's page, for every rule that a case uses."""

from dataclasses import fields

import pytest

from ccilportal.core.services.trail import run_rule
from ccilportal.files.document import Facts, Heading, Table, shown
from ccilportal.funds.models import Currency
from ccilportal.rulebook.assess import ASSESS, Gap
from ccilportal.rulebook.layers import Juniorised
from ccilportal.rulebook.records import Record, dump
from ccilportal.rulebook.rules import RULES
from ccilportal.rulebook.waterfall import WATERFALL, Loss
from ccilportal.site.working_words import ABOUT, DOLLARS, KEYED_BY, LABELS, PRICES
from ccilportal.site.workings import _grids, working_blocks
from defaults.closeout.steps.losses import FixLosses
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.recoveries import RecordRecovery
from defaults.shortage.steps.opening import Net
from defaults.shortage.steps.replenishment import Replenish
from tests.cast import MILLION, browser_of, lakh
from tests.defaults.debts.desk import MONDAY, NETS, TUESDAY, Desk
from tests.proof import cases


def read(working):
    """Under each heading, the facts by label and the tables by title, as they are shown."""
    parts = {}
    for block in working_blocks(working):
        match block:
            case Heading():
                part = parts[block.text] = {}
            case Facts():
                part |= block.items
            case Table():
                assert block.title not in part
                part[block.title] = [
                    dict(zip(block.columns, map(shown, row, block.columns.values()), strict=True))
                    for row in block.rows
                ]
    return parts


def last(play, rule):
    return play.matter.workings.filter(rule=rule).latest("pk")


def values_in(data):
    if isinstance(data, dict):
        data = [each for key, each in data.items() if key not in ("parameters", "name", "pool")]
    return sum(map(values_in, data)) if isinstance(data, list) else data is not None


def assert_nothing_is_lost(play):
    """No two fields may fall on one cell."""
    for working in play.matter.workings.all():
        rule = RULES[working.rule]
        assert read(working)["Result"]
        for record in (working.given(rule), working.found(rule)):
            rows = [row for grid in _grids(record, False).values() for row in grid.rows.values()]
            assert sum(map(len, rows)) == values_in(dump(record)), working.label


def test_the_words_cover_every_rule_of_a_case_and_name_only_real_fields():
    def records(kind):
        for each in kind.__subclasses__():
            yield from (each, *records(each))

    real = {
        name
        for record in records(Record)
        if record.__module__.startswith("ccilportal.rulebook")
        for each in fields(record)
        for name in (each.name, f"{record.__name__}.{each.name}")
    }
    assert {*LABELS, *KEYED_BY, *PRICES, *DOLLARS} <= real
    assert ABOUT.keys() == RULES.keys() - {"sgf", "resignation", "curve"}


def test_an_auction_reads_in_words_and_the_look_is_recorded(cast):
    play = cast.open_round()
    play.bid("A", (7, -6))
    play.bid("B", (5, -99))
    play.close()
    working = last(play, "auction")
    result = read(working)["Result"]
    assert (result["Sold"], result["In all"]) == ("7", "receives ₹42,00,000.00")
    assert [list(row.values()) for row in result["Bids"]] == [
        ["1", "Bank A", "7", "receives ₹6,00,000.00", "7", "full"],
        ["2", "Bank B", "5", "receives ₹99,00,000.00", "0", "below reserve"],
    ]
    browser, url = browser_of(cast.officer), working.get_absolute_url()
    page = browser.get(url).text
    assert "FF 2.5.2.4" in page
    assert "receives ₹42,00,000.00" in page
    assert play.matter.events.filter(verb="looked", text__contains=url).exists()
    assert browser.get(url, {"part": "result"}).json() == working.calculation.result


def test_every_working_of_a_forward_default(cast):
    play = cast.open_round()
    play.bid("A", (7, -6))
    play.close()
    play.do(Allocate({"All": lakh(-18)}, cast.later(hours=1), False))
    play.do(TearUpUnits(curve=play.facts.curve.pk, shift=-5_0000))
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.do(RecordRecovery(lakh(5), "The liquidator"))
    elsewhere = {"shortage", "closeout", "margin", "stress", "sizing"}
    assert {x.rule for x in play.matter.workings.all()} == ABOUT.keys() - elsewhere
    assert_nothing_is_lost(play)
    position = read(last(play, "value"))["Result"]["Positions"][0]
    assert position["Dollars"].startswith("buys $")
    assert position["Rupees in (+) or out (−)"].startswith("−₹")
    assert read(last(play, "recover"))["Input"]["Recovered"] == "₹5,00,000.00"
    assert "Parameters" not in read(last(play, "value"))
    assert read(last(play, "expectations"))["Parameters"] == {
        "Months of positions behind an expectation (FF 2.5.2.3 ii)": "3"
    }


def test_the_working_of_estimated_margins(cast):
    play = cases.hedged(cast)
    assert_nothing_is_lost(play)
    assert [row["Member"] for row in read(last(play, "margin"))["Result"]["By member"]] == [
        "Bank A",
        "Bank B",
        "Bank C",
    ]


@pytest.mark.parametrize(("currency", "own", "other"), [("USD", "$", "₹"), ("INR", "₹", "$")])
def test_a_shortage_and_its_repayment_are_in_its_own_currency(cast, currency, own, other):
    nets = NETS if currency == "USD" else [Net(x.member, -x.usd, -x.inr) for x in NETS]
    play = Desk(cast).fixed_shortage(currency=Currency(currency), nets=nets, X=7 * MILLION)
    play.do(Replenish({"X": MILLION}))
    assert_nothing_is_lost(play)
    row = read(last(play, "shortage"))["Result"]["By member"][0]
    assert (row["Allocated"][0], row["Counter-value retained"][0]) == (own, other)
    assert read(last(play, "recover"))["Input"]["Recovered"][0] == own


def test_a_close_out_says_whose_side_each_trade_is(cast):
    desk = Desk(cast)
    play = desk.closed_out()
    play.cover("A", (MONDAY, MILLION, 84_0000))
    play.admit_all()
    desk.go_to(TUESDAY)
    play.do(FixLosses())
    assert_nothing_is_lost(play)
    page = read(last(play, "closeout"))
    assert page["Result"]["Trades"][0] == {
        "Trade": "1",
        "Counterparty": "Bank A",
        "Counterparty's side": "buy",
        "Dollars": "$6,000,000.00",
        "Date": "18 May 2026",
        "Price": "84.9900",
    }
    assert "Defaulter's side" in page["Input"]["Trades"][0]
    assert page["Input"]["Covers"][0]["Admitted"] == "Yes"


def test_names_stay_text_and_the_sealed_facts_stay_out(cast):
    gap = Gap(300, {"<b>a_b</b>": 1})
    working, _ = run_rule(cast.declare().matter, "Call", ASSESS, gap, Gap(98765, {"HIDDEN": 1}))
    page = browser_of(cast.officer).get(working.get_absolute_url()).text
    assert "&lt;b&gt;a_b&lt;/b&gt;" in page
    assert "HIDDEN" not in page


def test_500_members_by_20_pools_are_paged_and_can_be_searched(cast):
    members, pools = [f"M{n:03}" for n in range(500)], [f"P{n:02}" for n in range(20)]
    ranks = {pool: dict.fromkeys(members, 1) for pool in pools}
    layer = Juniorised("Survivors", dict.fromkeys(members, lakh(20)), ranks)
    loss = Loss(dict.fromkeys(pools, lakh(250)), [layer])
    working, _ = run_rule(cast.declare().matter, "Waterfall", WATERFALL, loss)
    browser, url = browser_of(cast.officer), working.get_absolute_url()
    page = browser.get(url).text
    assert page.count("Rows 1 to 50 of 10,000") == 2
    assert len(page) < 100_000
    asked = {"by-layer-member-and-pool.q": "M499", "download": "by-layer-member-and-pool.csv"}
    lines = browser.get(url, asked).getvalue().decode().splitlines()
    assert lines[1:] == [f"Survivors,M499,{pool},50000.00" for pool in pools]
