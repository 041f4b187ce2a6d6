"""One seeded game: random defaults, played through the services by taking any step on offer."""

import json
from collections import Counter
from datetime import date, timedelta
from random import Random

import pytest

from auctions.services.prefunding import RecordPrefunding
from ccilportal.core.services.books import move_clock
from ccilportal.funds.services.funding import SetContributions
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.services.people import SeatCommittee
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal
from defaults import autopilot
from defaults.cases.casefile import case_file
from defaults.cases.deadlines import next_deadline
from defaults.cases.kinds import kind_of, reload_case
from defaults.cases.steps import CaseStep
from tests.cast import MILLION, lakh
from tests.defaults.simulation import forward, invariants, settlement
from tests.defaults.simulation.mistakes import has_mistake, take_by_mistake

KINDS = {"forward": forward, **settlement.KINDS}
"""Each has `begin`, `MOVES` by step, `happen` for all that is no step, and `check`."""
UNFORESEEN = 1, lambda game, facts: pytest.fail(f"A step with no move is on offer: {game.log}")
LONGEST = 150
DATES = [date(2026, 5, 15), date(2026, 5, 18), date(2026, 6, 30), date(2026, 9, 30)]


class Game:
    def __init__(self, cast, seed):
        self.cast, self.book, self.random = cast, cast.book, Random(seed)
        self.log, self.taken = [], Counter()
        self.chance_of_reading = Random(seed)

    def chance(self, probability):
        return self.random.random() < probability

    def play(self):
        self.set_up()
        self.random.choices(list(KINDS.values()), [k.WEIGHT for k in KINDS.values()])[0].begin(self)
        while cases := list(self.book.cases.filter(closed_at=None)):
            assert len(self.log) < LONGEST, f"The game does not end: {self.log}"
            self.book.refresh_from_db()
            self.turn(reload_case(self.random.choice(cases)))
            invariants.check_always(self)
            if self.chance_of_reading.random() < 0.1:
                invariants.check_bridges(self)
        invariants.check_at_the_end(self)
        invariants.check_bridges(self)
        for case in self.book.cases.all():
            KINDS[case.kind].check(reload_case(case))
            assert verify(load(Signed, json.loads(case_file(case)))), self.log

    def set_up(self):
        cast, random, parties = self.cast, self.random, list("ABCX")
        cast.do(SeatCommittee("FF", [role.pk for role in cast.dmc], 1))
        if self.chance(0.3):
            cast.do(SaveMembers([MemberTerms("L", "Client L", ["FF"], clearer="X")]))
            cast.load_margins(L=lakh(random.choice([0, 3, 40])))
            parties += ["L", "K"]
        if self.chance(0.5):
            amounts = {code: random.randrange(lakh(random.choice([1, 40]))) for code in "ABCX"}
            cast.do(SetContributions("FF", amounts))
        if self.chance(0.3):
            cast.do(RecordPrefunding("A", lakh(500)))
        spread = random.choice([2000, 2_0000, 6_0000, 9_0000])
        deals = []
        for number in range(random.randint(4, 14)):
            member = "X" if number % 2 == 0 else random.choice(parties)
            other = random.choice([party for party in parties if party != member])
            usd = random.randrange(1, 2 * MILLION) * random.choice([1, 1, 1, -1])
            rate = 85_0000 + random.randint(-spread // 2, spread)
            deals.append(Deal(f"T{number}", member, other, usd, rate, random.choice(DATES)))
        cast.load_trades(deals)

    def turn(self, facts):
        """Rare steps are tried now and then. A main step, or a deadline, must always work."""
        kind, procedure = KINDS[facts.case.kind], kind_of(facts.case)
        if event := kind.happen(self, facts):
            return self.note(facts, event)
        steps = [form.step for form in procedure.main]
        self.random.shuffle(steps)
        if self.chance(0.25):
            steps[:0] = self.random.sample([form.step for form in procedure.other], 2)
        for insisting in (False, True):
            self.insisting = insisting
            for step in steps:
                if self.take(facts, step, kind.MOVES.get(step.slug, UNFORESEEN)):
                    return self.note(facts, step.slug)
            if (deadline := next_deadline(facts)) and (insisting or self.chance(0.7)):
                move_clock(by=self.cast.officer, to=deadline + timedelta(seconds=1))
                return self.note(facts, "wait")
        raise AssertionError(f"{facts.case} has no way forward after {self.log}")

    def take(self, facts, step, move):
        """A move is an appetite, below 0.5 for a step that is optional, and a maker of terms."""
        appetite, terms = move
        if not (self.chance(appetite) or (self.insisting and appetite >= 0.5)):
            return False
        if step.obstacle(facts if issubclass(step, CaseStep) else step.subject(facts.matter)):
            return False
        if (chosen := terms(self, facts)) is None:
            return False
        try:
            if has_mistake(facts, step) and self.chance(0.5):
                take_by_mistake(self, facts, chosen)
                self.taken[f"{step.slug}, by mistake"] += 1
            else:
                autopilot.carry(facts.matter, chosen)
        except Refusal as refusal:
            if refusal.name not in KINDS[facts.case.kind].FAIR_REFUSALS:
                raise AssertionError(f"{chosen} after {self.log}") from refusal
            return False
        return True

    def note(self, facts, what):
        self.log.append(f"{facts.case.number}:{what}")
        self.taken[what] += 1
