"""Forgeries that keep a file's sums right, each signed again with the portal's own key."""

import json

import pytest

from auctions.reports.signed import signed_receipt
from auctions.services.steps import RoundStep
from ccilportal.core.services.proposals import propose, vote, withdraw
from ccilportal.core.steps import STEPS
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.proof import steps
from ccilportal.proof.fault import Fault
from ccilportal.rulebook.records import dump
from defaults.cases.steps import CaseStep
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.losses.calls import CallGap
from defaults.losses.corrections import RecordCost
from defaults.losses.payments import CorrectPayment, WriteOff
from defaults.losses.recoveries import RecordRecovery
from tests.browser.portal import ROOT
from tests.cast import lakh, refused
from tests.proof import cases
from tests.proof.forger import assert_named, check, fault_in, other_than, read, signed_again


@pytest.fixture
def play(cast):
    play = cast.open_round()
    play.bid("A", (4, -6))
    play.bid("B", (6, -7))
    play.close()
    play.finalise()
    play.do(RecordRecovery(lakh(5), "The liquidator"))
    return play


def rows(body, table):
    return body["inputs"][table]


def decision(body, step):
    return next(each for each in body["decisions"] if each["step"] == step)


def move_between_winners(body):
    for table in ("obligations", "lines"):
        one, other = rows(body, table)[:2]
        one["amount"] += lakh(10)
        other["amount"] -= lakh(10)


def repay_another(body):
    next(t for t in body["ledger"] if t["tag"] == "repaid")["target"] = "contribution/FF/X"


def draw_on_another(body):
    body.update(json.loads(json.dumps(body).replace("contribution/FF/A", "contribution/FF/Z")))


def invent_a_transfer(body):
    ends = {"source": "contribution/FF/A", "target": "outside", "tag": ""}
    body["ledger"].append(body["ledger"][-1] | ends | {"number": 999})


def multiply(body):
    for row in rows(body, "obligations"):
        row["amount"] *= 10


def each_vote(change):
    return lambda body: [change(each["votes"]) for each in body["decisions"]]


def reject(votes):
    for each in votes:
        each["choice"] = "reject"


def retime_a_receipt(body):
    [receipt] = body["rounds"][0]["seats"][0]["receipts"]
    receipt["body"]["at"] = receipt["body"]["at"].replace(":00Z", ":01Z")
    receipt.update(signed_again(receipt))


def put_off_the_close(body):
    body["rounds"][0]["closes_at"] = other_than(body["rounds"][0]["closes_at"])


def lower_the_quorum(body):
    decided = decision(body, "fix-pools")
    decided["panel"]["quorum"] = 1
    decided["votes"].pop()


def test_each_forgery_of_money_or_votes_is_named(play):
    assert_named(
        read(play.case),
        [
            (move_between_winners, "orders ₹24,00,000.00 to A, and the file has no such"),
            (repay_another, "Recovery.* moves .* and the ledger has no such transfer"),
            (invent_a_transfer, "Transfer 999, .* from contribution/FF/A .* follows from nothing"),
            (draw_on_another, "has A give from contribution/FF/Z"),
            (multiply, "no such obligation"),
            (lambda b: rows(b, "obligations").clear(), "no such obligation"),
            (lambda b: rows(b, "obligations")[0].update(paid=1), "is not paid, set off or lapsed"),
            (lambda b: rows(b, "lines").clear(), "statement of A lacks its units line"),
            (lambda b: rows(b, "lines").extend(rows(b, "lines")), "too many"),
            (lambda b: rows(b, "trades")[0].update(rate=88_0000), "rupees of trade T1"),
            (put_off_the_close, "Round 1 does not have the schedule"),
            (retime_a_receipt, "does not have the time that the trail recorded"),
            (each_vote(list.clear), "needed 2 to approve, and had 0"),
            (each_vote(reject), "needed 2 to approve, and had 0"),
            (lower_the_quorum, "the file holds no such vote"),
            (lambda b: decision(b, "finalise").update(panel=None), "who could vote"),
            (lambda b: b["opening"]["votes"].clear(), "needed 1 to approve"),
        ],
    )


def test_a_shortage_keeps_its_cut_off(cast):
    def put_off(row):
        row["cut_off"] = other_than(row["cut_off"])

    def everywhere(body):
        put_off(rows(body, "short_day")[0])
        put_off(body["opening"]["terms"])

    assert_named(
        read(cases.shortage(cast).case),
        [
            (lambda b: put_off(rows(b, "short_day")[0]), "the cut-off that were decided"),
            (everywhere, "fixed before the cut-off"),
        ],
    )


def test_a_cut_off_cannot_be_brought_forward_in_the_file_alone(play):
    def bring_forward(body):
        body["rounds"][0]["closes_at"] = body["rounds"][0]["opens_at"].replace(":00Z", ":01Z")

    assert_named(read(play.case), [(bring_forward, "Round 1 does not have the schedule")])


def test_a_round_that_really_was_cut_off_early_is_noted(cast):
    play = cast.open_round()
    play.bid("A", (10, -6))
    play.matter.auction.rounds.update(closes_at=cast.later(minutes=1))
    play.close()
    play.finalise()
    [note] = [line for line in check(read(play.case)) if line.startswith("Note: round 1 was cut")]
    assert "09:01:00 IST with no decision, although 14 May 2026, 09:30:00 IST" in note


def test_a_members_own_receipt_must_be_the_very_one_in_the_file(play):
    own, file = dump(signed_receipt(play.seat("A").latest)), read(play.case)
    assert check(own, file)
    retime_a_receipt(file["body"])
    with pytest.raises(Fault, match="another copy of this receipt"):
        check(own, file)


def test_a_file_cannot_pass_for_one_of_the_first_format(play):
    file = read(play.case) | {"format": "ccilportal/case-file/1"}
    assert "its trail is of a later one" in fault_in(signed_again(file))


def test_proposals_that_came_to_nothing_and_an_overruled_dmc_verify(cast):
    play = cast.declare()
    for_the_dmc = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 1)]))
    for official in cast.dmc[:2]:
        vote(by=official, proposal=for_the_dmc, choice="reject", comment="Too few units")
    vote(by=cast.second_officer, proposal=for_the_dmc, choice="overrule", comment="No time")
    play.announce(All=lakh(-90))
    play.bid("A", (1, -55))
    play.close()
    play.finalise()

    def cost(amount):
        return propose(by=cast.officer, matter=play.matter, step=RecordCost(amount, "Fees"))

    withdraw(by=cast.officer, proposal=cost(1))
    vote(by=cast.second_officer, proposal=cost(2), choice="reject", comment="Not ours")
    overtaken = cost(3)
    play.do(RecordCost(4, "Fees"))
    assert vote(by=cast.second_officer, proposal=overtaken, choice="approve").state == "overtaken"
    cost(5)
    file = read(play.case)
    assert "Note: “Fix 1 pool” went ahead without the DMC's approval" in check(file)
    assert_named(
        file,
        [
            (lambda b: decision(b, "finalise")["terms"].update(stale_reason="?"), "not the dec"),
            (lambda b: b["decisions"].remove(decision(b, "record-cost")), "a proposal that the"),
            (lambda b: decision(b, "record-cost").update(state="withdrawn"), "proposals withdrawn"),
        ],
    )


def test_a_write_off_stands_and_is_not_known_by_its_wording(cast):
    play = cast.open_round()
    play.bid("A", (10, -7))
    play.close()
    play.do(RecordCost(lakh(35), "Fees"))
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.do(RecordCost(lakh(-4), "A refund"))
    play.pay()
    play.do(RecordCost(lakh(2), "More fees"))
    cast.wait(days=5)
    lost = WriteOff.overdue(play.facts)[0].pk
    play.do(RecordPayments({lost: 100}))
    play.do(WriteOff(lost, "It will not pay"))
    with refused("written_off"):
        play.do(CorrectPayment(lost, 100, "A slip"))
    file = read(play.case)
    for transfer in file["body"]["ledger"]:
        transfer["cause"] = "Reworded"
    assert check(signed_again(file))


def test_every_step_of_a_case_is_replayed_or_listed_as_needing_no_replay():
    of_cases = {slug for slug, step in STEPS.items() if issubclass(step, CaseStep | RoundStep)}
    listed = {*steps.REPLAYED, *steps.PASSED_OVER}
    assert of_cases | {"record-payments"} == listed, (
        "List each step of a case in ccilportal/proof/steps.py. If it moves money or changes a "
        "working's input, teach proof/accounts or proof/replay what it does."
    )
    code = [p for p in ROOT.glob("ccilportal/proof/**/*.py") if p.name != "steps.py"]
    source = "".join(path.read_text() for path in code)
    unplayed = [slug for slug in steps.REPLAYED if f'"{slug}"' not in source]
    assert set(unplayed) <= set(steps.WITHDRAWALS), "Teach the replay these steps."
