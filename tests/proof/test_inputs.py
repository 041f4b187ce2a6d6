"""No field of any working can be forged alone, nor can what it rests on."""

import re
from datetime import date, timedelta
from decimal import Decimal

from ccilportal.funds.models import Currency
from ccilportal.members.services.parameters import SetParameter
from ccilportal.rulebook.rules import RULES
from defaults.models.forward import Reserve
from defaults.services.calls import CallGap
from defaults.services.corrections import RecordCost
from defaults.services.ending import RecordRecovery
from defaults.services.forward.allocation import Allocate
from defaults.services.forward.auctioning import AnnounceRound, SetReserves
from defaults.services.forward.pooling import FixPools, PoolTerms
from defaults.services.forward.tearup import TearUpMember, TearUpUnits
from defaults.services.resorts import BringSurplus, EnterPayouts, RecordApproval
from defaults.services.segment.course import EnterLoss
from defaults.services.segment.lots import AuctionLots, LotTerms, attach
from defaults.services.settlement.covers import FixLosses, RecoverLoss
from defaults.services.settlement.making_whole import Replenish, SellWithheld
from tests.cast import JUNE, MILLION, lakh, run_due_jobs
from tests.funds.house import House, lakhs
from tests.proof.forger import assert_named, check, last, read, recompute
from tests.settlement.desk import MONDAY, NETS, Desk


def leaves(data, path=()):
    """The path of each value. Of a list only the first item's, and only the first parameter."""
    if isinstance(data, dict | list) and data:
        keys = list(data) if isinstance(data, dict) else [0]
        for key in keys[:1] if path == ("parameters",) else keys:
            yield from leaves(data[key], (*path, key))
    else:
        yield path


def other_than(value):
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case str() if re.fullmatch(r"\d+-\d+-\d+", value):
            return str(date.fromisoformat(value) + timedelta(1))
        case str() if re.fullmatch(r"-?[\d.]+", value):
            return str(Decimal(value) + 1)
        case dict():
            return {"A": "1.00"}
    return "Z"


def forgery(index, path):
    def forge(body):
        part = (working := body["workings"][index])["input"]
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = other_than(part[path[-1]])
        recompute(working)

    return forge


def assert_every_field_is_tied(file, rules):
    """Each field once for each rule, in its earliest working, which is often superseded."""
    workings, forgeries = file["body"]["workings"], {}
    assert {working["rule"] for working in workings} == rules
    for index, working in enumerate(workings):
        for path in leaves(working["input"]):
            where = "".join(f"[{key}]" if key == 0 else f".{key}" for key in path)[1:]
            named = rf"Working {working['number']} .* as {re.escape(where)}.*, where the case gives"
            field = working["rule"], re.sub(r"\.[A-Z]$", "", where)
            forgeries.setdefault(field, (forgery(index, path), named))
    assert_named(file, forgeries.values())


def terms(body, step):
    return next(each for each in body["decisions"] if each["step"] == step)["terms"]


def first(body, rule):
    return next(each for each in body["workings"] if each["rule"] == rule)


def drop(*rules):
    return lambda body: [body["workings"].remove(last(body, rule)) for rule in rules]


def a_curve(body, index=-1):
    return list(body["curves"].values())[index]


def stake(body, source, party):
    layers = last(body, "waterfall")["facts"]["resources"]
    return next(layer for layer in layers if layer["source"] == source)["stakes"][party]


def test_a_forward_default_on_a_bad_day(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("Near", 10, until=JUNE), PoolTerms("Far", 4)]))
    reserves = {"Near": Reserve(below=lakh(9)), "Far": Reserve(lakh(-9))}
    play.do(SetReserves(reserves, cast.book.today()))
    play.do(AnnounceRound(cast.later(minutes=30), cast.later(minutes=10)))
    cast.load_curve(84_5000, 6_0000)
    cast.wait(minutes=10)
    run_due_jobs()
    play.bid("A", (7, -12), pool="Near")
    play.close()
    play.do(Allocate({"Near": lakh(-18), "Far": lakh(-9)}, cast.later(hours=1), False))
    play.do(TearUpUnits(curve=play.s.curve.pk))
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A", "C")
    cast.wait(hours=1)
    play.do(TearUpMember("B", 50, curve=play.s.curve.pk))
    play.finalise()
    play.do(RecordRecovery(lakh(5), "The liquidator"))
    play.do(RecordCost(lakh(1), "Fees"))
    file = read(play.case)

    elsewhere = {"sgf", "resignation", "shortage", "closeout"}
    assert_every_field_is_tied(file, RULES.keys() - elsewhere)
    assert_named(
        file,
        [
            (lambda b: a_curve(b, 0)["points"][0].update(rate="1.0000"), r"as curve\[0\].rate"),
            (lambda b: a_curve(b).update(interest="1"), "round opened.* as interest"),
            (lambda b: b["inputs"]["trades"][0].update(usd=1), "that the trades come to"),
            (lambda b: terms(b, "fix-pools")["pools"][0].update(until=None), "trades come to"),
            (lambda b: first(b, "expectations")["facts"]["gross"].pop("A"), "as weights.A"),
            (lambda b: terms(b, "set-reserves")["reserves"]["Near"].update(below="1"), "reserve,"),
            (lambda b: terms(b, "tear-up").update(shift=1), "Provisional|call.* as amount"),
            (lambda b: terms(b, "tear-up-member").update(percent=51), "Positions of B"),
            (lambda b: terms(b, "record-cost").update(amount="1.00"), "revision 1.* as costs"),
            (lambda b: terms(b, "record-recovery").update(amount="1.00"), "Recovery.* as amount"),
            (lambda b: stake(b, "juniorised", "A").update(amount="9999999.00"), "counts .* of A"),
            (lambda b: stake(b, "margin", "X").update(amount="9999999.00"), "counts .* of X"),
            (lambda b: stake(b, "calls", "A").update(amount="1.00"), "counts ₹1.00 of A"),
            (lambda b: b["inputs"]["obligations"][0].update(amount=1), "calls that were issued"),
            (lambda b: b["placements"]["Near"].pop(), "units of Near did not pass"),
            (lambda b: b["decisions"].pop(), "the file holds no such decision"),
            (lambda b: b["decisions"].append(b["decisions"][0]), "not record the decision"),
            (lambda b: last(b, "assess").update(facts=None), "does not say what it read"),
            (lambda b: last(b, "value").update(rule="sgf"), "sgf, which nothing here called for"),
            (lambda b: last(b, "value").update(rule="new"), "a rule that this version lacks"),
            (drop("tearup"), "A tear-up that was agreed has no working"),
            (drop("juniorise"), "has no ranks"),
            (drop("waterfall", "recover"), "the last report, and the loss changed after it"),
        ],
    )


def test_a_core_sgf_case(db, clock):
    house = House()
    house.do(SetParameter("call_multiple", "3"))
    play = house.default()
    file = attach(by=house.officer, case=play.case, name="shares.csv", content=b"ISIN")
    play.do(AuctionLots([LotTerms("All", 10, lakh(-5), file.pk)], house.later(hours=1)))
    play.bid("A", (5, -4))
    play.close()
    play.do(EnterLoss(lakh(230), "Five units"))
    play.do(BringSurplus({"contribution/FF/X": lakh(5)}))
    play.do(RecordApproval("Letter 1", {"layer/DER/EXCHANGE": lakh(30)}))
    play.do(CallGap(house.later(hours=2)))
    play.pay()
    play.do(EnterPayouts(lakhs(A=30, B=80)))
    file = read(play.finalise().case)

    assert_every_field_is_tied(file, {"auction", "assess", "waterfall"})
    assert_named(
        file,
        [
            (lambda b: terms(b, "enter-loss").update(amount="1.00"), "as losses.Close-out"),
            (lambda b: terms(b, "auction-lots")["lots"][0].update(reserve="1"), "as reserve"),
            (lambda b: terms(b, "auction-lots")["lots"][0].update(units=9), "as units"),
            (lambda b: terms(b, "bring-surplus")["amounts"].clear(), "surplus elsewhere"),
            (lambda b: terms(b, "record-approval")["amounts"].clear(), "6 Approved"),
            (lambda b: terms(b, "enter-payouts")["amounts"].pop("A"), "of A in “8 Haircut"),
        ],
    )


def test_a_shortage(cast):
    desk = Desk(cast)
    cast.do(SetParameter("shortage_cap", "40"))
    play = desk.fixed_shortage(nets=NETS[::-1], X=7 * MILLION)
    desk.go_to(MONDAY)
    play.do(Replenish({"X": MILLION}))
    play.do(SellWithheld(120_0000))
    file = read(play.case)

    assert "Note: the parameter shortage_cap was 40, not 50" in check(file)
    assert_every_field_is_tied(file, {"shortage", "recover"})
    assert_named(
        file,
        [
            (lambda b: b["opening"]["terms"]["failed"].update(X="1.00"), "as shortfall"),
            (lambda b: b["opening"]["terms"].update(currency=Currency.INR), "as currency"),
            (lambda b: terms(b, "sell-withheld").update(rate="80.0000"), "The sale"),
            (lambda b: b["inputs"]["shares"].pop(), "does not give what members were paid"),
            (lambda b: b["inputs"]["shares"].append(b["inputs"]["shares"][0]), "no working gives"),
            (drop("shortage"), "interest that was charged"),
        ],
    )


def test_a_close_out(cast):
    desk = Desk(cast)
    play = desk.closed_out()
    play.cover("A", (MONDAY, MILLION, 84_0000))
    play.admit_all()
    desk.go_to(MONDAY + timedelta(1))
    play.do(FixLosses())
    play.do(RecoverLoss({"X": lakh(1)}))
    file = read(play.case)

    assert_every_field_is_tied(file, {"closeout"})
    assert_named(
        file,
        [
            (lambda b: first(b, "closeout")["facts"]["deals"].pop(), "as trades"),
            (lambda b: a_curve(b).update(date="2026-05-13"), "not on the curve of 2026-05-14"),
            (lambda b: terms(b, "report-covers")["covers"][0].update(rate="1"), r"covers\[0\]"),
            (lambda b: terms(b, "decide-covers")["decisions"].clear(), "admitted"),
            (lambda b: b["inputs"]["obligations"][0].update(amount=1), "The claim on the default"),
        ],
    )
