"""What is finished is read from what was stored with it, whatever has changed since."""

from dataclasses import replace

import pytest

from ccilportal.core.models import Proposal
from ccilportal.core.services.proposals import propose, vote
from ccilportal.core.services.trail import run_rule
from ccilportal.files.document import Table, Text
from ccilportal.members.models import DMC
from ccilportal.members.services.people import SeatCommittee
from ccilportal.rulebook import rules
from ccilportal.rulebook.recover import recover
from ccilportal.rulebook.waterfall import WATERFALL, waterfall
from defaults.cases.committee import recuse
from defaults.cases.reports.record import minutes
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.losses import allocation
from defaults.losses.corrections import RecordCost
from defaults.losses.jobs import refresh_report
from defaults.losses.recoveries import RecordRecovery
from defaults.losses.reports.outcome import outcome
from defaults.segment.reports import overview
from tests.cast import lakh
from tests.defaults.checks import left_in_fund
from tests.funds.house import House
from tests.proof.forger import check, fault_in, read


@pytest.fixture
def play(cast):
    """B and C rank equal, and bear 10 and 15 lakh."""
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 1)]))
    play.announce(All=lakh(-90))
    play.bid("A", (1, -55))
    play.close()
    play.finalise()
    return play


def share_otherwise(loss):
    layers = list(loss.layers)
    layers[3] = replace(layers[3], ranks={"All": {"A": 1, "B": 3, "C": 2}})
    return waterfall(replace(loss, layers=layers))


def test_a_recovery_shares_out_neither_the_loss_nor_an_earlier_recovery_again(play, monkeypatch):
    play.do(RecordRecovery(lakh(5), "First"))
    shared = []
    monkeypatch.setattr(allocation, "waterfall", share_otherwise)
    monkeypatch.setattr(allocation, "recover", lambda x: shared.append(x.amount) or recover(x))
    play.do(RecordRecovery(lakh(1), "Second"))
    assert left_in_fund(play.cast) == {"A": 10, "B": 12.4, "C": 18.6, 2: 10}
    assert set(shared) == {lakh(1)}


def test_a_working_is_verified_by_the_version_of_the_rule_that_made_it(play, monkeypatch):
    file = read(play.case)
    changed = replace(WATERFALL, apply=share_otherwise)
    monkeypatch.setitem(rules.RULES, "waterfall", changed)
    assert "does not follow from its input" in fault_in(file)
    earlier = [*WATERFALL.earlier, WATERFALL.apply]
    monkeypatch.setitem(rules.RULES, "waterfall", replace(changed, earlier=earlier))
    assert check(file)


def test_a_reworded_plan_is_still_the_one_that_was_approved(play, monkeypatch):
    cast = play.cast
    proposal = propose(by=cast.officer, matter=play.matter, step=RecordCost(lakh(1), "Fees"))
    note = Text("Revision 1 follows, and only the difference is posted.", "warning")
    monkeypatch.setattr("defaults.losses.corrections.revision_note", lambda facts: [note])
    proposal = vote(by=cast.second_officer, proposal=proposal, choice="approve")
    assert proposal.state == Proposal.State.DONE


def test_the_minutes_keep_the_dmc_of_their_day(play):
    cast = play.cast
    before = minutes(play.facts, cast.officer)
    newcomer = cast.role("newcomer", DMC, "B")
    cast.do(SeatCommittee("FF", [role.pk for role in [*cast.dmc, newcomer]], 4))
    recuse(by=cast.dmc[0], case=play.case, reason="Too late")
    assert minutes(play.facts, cast.officer) == before
    assert (before.blocks[0].items["Quorum"], len(before.blocks[1].rows)) == ("2", 3)


def test_what_was_available_stays_as_reported_when_a_survivor_defaults(play):
    assert play.facts.available == lakh(100)
    play.cast.declare("C")
    assert play.facts.available == lakh(100)


def test_the_page_of_a_final_case_on_a_fund_draws_the_reported_waterfall(db, clock):
    house = House()
    play = house.default(loss=100).finalise()
    before = overview(play.facts, house.officer)
    house.default("C")
    assert overview(play.facts, house.officer) == before


def test_a_superseded_report_shows_the_recoveries_of_its_own_time(play):
    play.do(RecordRecovery(lakh(5), "First"))
    play.do(RecordRecovery(lakh(21), "Second"))

    def recoveries(**query):
        blocks = outcome(play.facts, play.cast.officer, **query).blocks
        return [b for b in blocks if isinstance(b, Table) and b.title.startswith("Recovery")]

    at_first = recoveries()
    play.do(RecordCost(lakh(3), "Fees"))
    play.do(RecordRecovery(lakh(1), "Third"))
    revised = recoveries()
    play.do(RecordCost(lakh(2), "More fees"))
    assert (len(at_first), len(revised)) == (2, 3)
    assert at_first[1].rows != revised[1].rows
    assert (recoveries(revision="0"), recoveries(revision="1")) == (at_first, revised)
    latest = [recovery.working.get_absolute_url() for recovery in play.case.recoveries.all()]
    assert [table.working for table in recoveries()] == latest


def test_a_report_that_was_queued_is_not_made_after_a_withdrawal(cast):
    play = cast.open_round()
    play.bid("A", (4, -6))
    play.close()
    play.do(WithdrawDeclaration("In error"))
    kept = play.matter.workings.count()
    refresh_report(play.case.pk)
    assert play.matter.workings.count() == kept
    assert not any("withdrawn" in line for line in check(read(play.case)))

    run_rule(play.matter, "Provisional waterfall", WATERFALL, play.facts.loss(play.facts.losses()))
    assert any("after the case was withdrawn" in line for line in check(read(play.case)))
