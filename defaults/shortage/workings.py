"""What a shortage's working read from outside its case."""

from dataclasses import replace

from ccilportal.members.queries import parameters
from ccilportal.proof.facts import OutsideFacts
from defaults.shortage.facts import ShortageFacts, drawn_on


def outside_facts(facts: ShortageFacts, rule: str, outside: OutsideFacts) -> OutsideFacts:
    lines = drawn_on(facts.book, facts.currency)
    return replace(
        outside,
        parameters=parameters(facts.book, facts.day.date),
        holidays=sorted(facts.holidays),
        free_credit=sum(max(line.limit - drawn, 0) for line, drawn in lines.items()),
    )
