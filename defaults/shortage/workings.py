"""What a shortage's working read from outside its case."""

from dataclasses import replace

from ccilportal.members.queries import parameters
from ccilportal.proof.facts import OutsideFacts
from defaults.shortage.facts import ShortageFacts


def outside_facts(facts: ShortageFacts, rule: str, outside: OutsideFacts) -> OutsideFacts:
    return replace(
        outside,
        in_default=facts.circumstances.in_default,
        parameters=parameters(facts.book, facts.day.date),
        holidays=sorted(facts.holidays),
        free_credit=facts.circumstances.credit - sum(facts.owed_to_lenders().values()),
    )
