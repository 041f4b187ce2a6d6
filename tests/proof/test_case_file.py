import subprocess
import sys
from collections import Counter
from uuid import uuid4

import pytest

from auctions.models import Bid
from auctions.reports.signed import signed_receipt, signed_result
from auctions.services.bidding import write
from auctions.services.clients import set_client_terms
from auctions.services.closing import stamp_closed
from auctions.services.rounds import CancelRound
from ccilportal.core.services.chain import chain, signed_head
from ccilportal.core.signing import public_keys
from ccilportal.proof.fault import Fault
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.casefile import case_file
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.answers import answer
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.corrections import RecordCost
from tests.browser.portal import ROOT
from tests.cast import lakh, refused, run_due_jobs
from tests.proof.forger import assert_named, check, fault_in, read, rework, signed_again


@pytest.fixture
def play(cast):
    """B ties with C at the cut-off price, and arrived first although it wrote last."""
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
    play = cast.open_round()
    play.bid("B", (3, -7))
    play.bid("A", (4, -6), (2, -10))
    play.bid("C", (3, -7))
    play.bid("K", (1, -6.5))
    play.bid("B", (1, -9.5), (3, -7))
    play.close()
    play.finalise()
    return play


def seats(body):
    return body["rounds"][0]["seats"]


def receipts(body, code):
    return next(seat for seat in seats(body) if seat["bidder"] == code)["receipts"]


def change_a_receipt(body, again=signed_again):
    [receipt] = receipts(body, "A")
    receipt["body"]["bids"][1]["price"] = "-1.00"
    receipt.update(again(receipt))


def add_a_receipt(body):
    [receipt] = receipts(body, "A")
    more = signed_again({**receipt, "body": {**receipt["body"], "number": 99, "bids": []}})
    receipts(body, "A").append(more)


def bids(change):
    return lambda body: rework(body, "auction", lambda given: change(given["bids"]))


def ranks(given):
    return next(layer for layer in given["layers"] if "ranks" in layer)["ranks"]["All"]


def drawn(body):
    return next(t for t in body["ledger"] if t["tag"] == "appropriation")


FORGERIES = {
    "changed receipt": (lambda b: change_a_receipt(b, dict), "not what the portal signed"),
    "changed and signed": (change_a_receipt, r"\(A, round 1\) is not what the trail recorded"),
    "dropped receipt": (lambda b: receipts(b, "B").pop(), "for Bank B”, and the file does not"),
    "added receipt": (add_a_receipt, "Receipt 99 .* is not what the trail recorded"),
    "reordered receipts": (lambda b: receipts(b, "B").reverse(), "of B in round 1 are out of"),
    "changed bid": (bids(lambda x: x[2].update(price="-1100000.00")), r"as bids\[2\].price"),
    "dropped bid": (bids(list.pop), r"has nothing as bids\[5\]"),
    "added bid": (bids(lambda x: x.append(x[-1])), r"bids\[6\], where the case gives nothing"),
    "reordered bids": (
        bids(lambda x: x.insert(0, x.pop(3))),
        r"has C as bids\[0\].bidder.* gives B",
    ),
    "reserve": (
        lambda b: rework(b, "auction", lambda given: given.update(reserve="-800000.00")),
        "has -800000.00 as reserve, where the case gives -900000.00",
    ),
    "decision": (
        lambda b: [d["terms"].get("reserves", {}).clear() for d in b["decisions"]],
        "No decision set the reserve",
    ),
    "allotment": (
        lambda b: b["rounds"][0]["offers"][0]["allotments"].pop(),
        "does not give the allotments",
    ),
    "result": (lambda b: b["workings"][0]["result"].clear(), "does not follow from its input"),
    "wins": (lambda b: rework(b, "juniorise", lambda g: g["wins"].pop()), r"has nothing as wins\["),
    "expectation": (
        lambda b: rework(b, "juniorise", lambda g: g["expected"].update(A=1)),
        "has 1 as expected.A, where the case gives 5",
    ),
    "ranks": (
        lambda b: rework(b, "waterfall", lambda g: ranks(g).update(A=9)),
        "has 9 as layers.*ranks.All.A",
    ),
    "loss": (
        lambda b: rework(b, "waterfall", lambda g: g["losses"].update(All="1.00")),
        "has 1.00 as losses.All",
    ),
    "costs": (lambda b: rework(b, "waterfall", lambda g: g.update(costs="1.00")), "as costs"),
    "told": (
        lambda b: [
            seat["expected"].update(dict.fromkeys(seat["expected"], 9)) for seat in seats(b)
        ],
        "A was told another expectation of All",
    ),
    "lapsed with no default": (
        lambda b: [seats(b)[2].update(lapsed=True), bids(lambda x: x.pop(3))(b)],
        r"as bids\[3\].bidder, where the case gives C",
    ),
    "ledger": (lambda b: drawn(b).update(amount="1.00"), "The ledger draws ₹1.00 from"),
    "closed with money left": (lambda b: b.update(closed=True), "account is not at zero"),
    "changed event": (lambda b: b["trail"][2]["entry"].update(text="Other"), "Link 3 of the"),
    "dropped event": (lambda b: b["trail"].pop(4), "Link 5 of the trail"),
    "cut trail": (lambda b: b["trail"].pop(), "not validly signed as a head"),
    "missing part": (lambda b: b.pop("ledger"), "ledger: This field is missing"),
}


def test_each_forgery_is_named(play):
    honest = read(play.case)
    assert "Receipts checked: 5" in check(honest)
    assert_named(honest, FORGERIES.values())


def test_a_change_that_no_rule_notices_breaks_the_signature(play):
    file = read(play.case)
    file["body"]["inputs"]["trades"][0]["reference"] = "Another"
    with pytest.raises(Fault, match="changed after it was signed"):
        check(file)


def test_a_later_format_is_named_and_not_guessed_at(play):
    with pytest.raises(Fault, match="reads only ccilportal/case-file/1, ccilportal/case-file/2"):
        check(read(play.case) | {"format": "ccilportal/case-file/3"})


def test_a_case_under_way_has_no_file(cast):
    with refused("not_finished"):
        case_file(cast.open_round().case)


def test_cancelled_bids_stay_sealed_through_two_more_rounds_and_a_tear_up(cast):
    play = cast.open_round()
    play.bid("A", (4, "-6.1234567"))
    play.do(CancelRound("A fault."))
    play.do(AnnounceRound(cast.later(minutes=30)))
    play.bid("A", (4, -6))
    play.close()
    play.announce(second=True, All=-9_50_000_00)
    play.bid("B", (3, -9.25))
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    assert "Receipts checked: 2" in check(read(play.case))
    assert b"612345.67" not in case_file(play.case)


def test_bids_that_lapsed_after_the_allotment_are_noted(cast):
    play = cast.open_round()
    play.bid("A", (4, -6))
    play.bid("C", (1, -6))
    play.close()
    cast.declare("C")
    play.announce(second=True, All=-9_00_000_00)
    play.bid("B", (6, -6))
    play.close()
    play.finalise()
    said = check(read(play.case))
    assert "Note: another default barred C during the case" in said
    assert "Note: the bids of C in round 1 lapsed on a default" in said


def test_a_bid_that_was_backdated_after_the_close_is_named(cast):
    play = cast.open_round()
    seat, in_time = play.seat("A"), cast.book.now()
    cast.wait(minutes=30)
    stamp_closed(play.round)
    bids = [Bid(seat.round.offers.get().lot_id, 10, lakh(-6))]
    late = write(seat, bids, by=cast.bidders["A"].person, key=uuid4(), now=in_time)
    run_due_jobs()
    play.finalise()
    assert fault_in(read(play.case)) == f"Receipt {late.pk} entered the trail after round 1 closed."


def test_an_allotted_round_cannot_pass_for_a_cancelled_one(play):
    assert_named(
        read(play.case), [(lambda b: b["rounds"][0].update(cancelled=True), "rounds allotted")]
    )


def test_a_win_stands_when_its_client_is_later_ported_to_a_member_that_was_in_default(cast):
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
    play = cast.open_round()
    play.bid("K", (10, -6))
    play.close()
    mistake = cast.declare("B")
    mistake.do(WithdrawDeclaration("In error"))
    play.finalise()
    cast.wait(minutes=1)
    later = cast.declare("A")
    later.do(DecideConstituent("K", Outcome.PORTED, receiver="B", deadline=cast.later(hours=1)))
    answer(by=cast.bidders["B"], request=later.case.requests.get(), accept=True)
    assert "Note: another default barred B during the case" in check(read(play.case))
    assert check(read(mistake.case))


def test_a_survivor_that_has_since_defaulted_keeps_its_weight_up_to_what_it_bore(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 1)]))
    play.announce(All=lakh(-90))
    play.bid("A", (1, -55))
    play.close()
    play.finalise()

    def borne():
        return play.case.reports.last().working.found(WATERFALL).layers[3].by_member

    assert +Counter(borne()) == {"B": lakh(10), "C": lakh(15)}
    cast.declare("C")
    play.do(RecordCost(lakh(3), "Fees"))
    assert +Counter(borne()) == {"B": lakh(13), "C": lakh(15)}
    assert cast.balance("contribution/FF/C") == 0
    assert any("only ₹15,00,000.00 of C" in note for note in check(read(play.case)))


def test_a_file_still_verifies_after_a_survivor_that_bore_nothing_defaults(cast):
    play = cast.open_round()
    play.bid("A", (10, -1))
    play.close()
    play.finalise()
    cast.declare("C")
    assert check(read(play.case))


def test_every_finished_case_of_the_demo_verifies(demo_book):
    cases = demo_book.cases.exclude(settled_at=None)
    assert cases
    for case in cases:
        assert check(read(case))


def test_a_receipt_a_result_and_an_earlier_head_agree_with_the_file(cast):
    play = cast.open_round()
    first = signed_receipt(play.bid("A", (10, -7)))
    chain(play.matter.pk)
    head = signed_head(play.matter.links.last())
    counted = play.bid("A", (10, -6))
    play.close()
    play.finalise()
    file, result = read(play.case), dump(signed_result(play.seat("A")))

    assert signed_receipt(play.seat("A").submissions.first()) == first
    assert "The case file holds it" in check(dump(first), file)
    assert "The case file's trail passes through it" in check(dump(head), file)
    assert check(result, file) == [
        f"Result of A: receipt {counted.pk} was counted. Units won: 10",
        "The case file agrees",
    ]
    for paper, change in [
        (dump(first), {"bids": []}),
        (dump(head), {"digest": "0" * 64}),
        (result, {"won": [9]}),
    ]:
        other = {**paper, "body": paper["body"] | change}
        with pytest.raises(Fault, match="signature does not fit"):
            check(other)
        with pytest.raises(Fault, match="The case file"):
            check(signed_again(other), file)
    for change, named in [({"matter": 0}, "of another trail"), ({"length": 999}, "ends before")]:
        with pytest.raises(Fault, match=named):
            check(signed_again(dump(head) | {"body": head.body | change}), file)


def test_the_command_needs_no_database_and_no_data_folder(play, tmp_path):
    (tmp_path / "case.json").write_bytes(case_file(play.case))
    (tmp_path / "receipt.json").write_bytes(signed_receipt(play.seat("A").latest).as_bytes())
    (tmp_path / "other.json").write_text("[]")

    def run(*arguments):
        command = [sys.executable, ROOT / "manage.py", "verify", *arguments]
        env = {"CCILPORTAL_HOME": str(tmp_path / "home"), "PYTHONUTF8": "1"}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    code, said = run("case.json", "receipt.json", "--key", public_keys()[0])
    assert (code, said.count(": verified.")) == (0, 2), said
    code, said = run("receipt.json", "--key", "0" * 64)
    assert (code, "not a key that you gave" in said) == (1, True)
    code, said = run("other.json")
    assert (code, "not a file that the portal signs" in said) == (1, True)
    assert not (tmp_path / "home").exists()
