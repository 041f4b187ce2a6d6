"""No field of any working can be forged alone, nor can what it rests on."""

import re

from ccilportal.funds.models import Currency
from ccilportal.rulebook.rules import RULES
from tests.funds.house import House
from tests.proof import cases
from tests.proof.forger import assert_named, check, last, other_than, read, recompute


def leaves(data, path=()):
    """The path of each value. Of a list only the first item's, and only the first parameter."""
    if isinstance(data, dict | list) and data:
        keys = list(data) if isinstance(data, dict) else [0]
        for key in keys[:1] if path == ("parameters",) else keys:
            yield from leaves(data[key], (*path, key))
    else:
        yield path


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


def test_a_hedged_default_with_estimated_margins(cast):
    file = read(cases.hedged(cast).case)

    rules = {"value", "expectations", "auction", "juniorise", "margin", "waterfall"}
    assert_every_field_is_tied(file, rules)
    assert_named(
        file,
        [
            (lambda b: terms(b, "fix-pools")["parts"].pop(), "trades come to"),
            (lambda b: a_curve(b)["zero_curve"][0].update(rate="1"), "as zero_curve"),
        ],
    )


def test_a_forward_default_on_a_bad_day(cast):
    file = read(cases.bad_day(cast).case)

    elsewhere = {"sgf", "resignation", "shortage", "closeout", "curve", "margin"}
    elsewhere |= {"stress", "sizing"}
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
    file = read(cases.core_sgf(House()).case)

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
    file = read(cases.shortage(cast).case)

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
    file = read(cases.close_out(cast).case)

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
