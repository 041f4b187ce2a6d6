"""FF 2.5.5: calling a gap in resources from the survivors."""

from dataclasses import field

from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import with_caps


class Gap(Record):
    amount: Amount
    contributions: dict[Code, Amount]
    caps: dict[Code, Amount] = field(default_factory=dict)
    parameters: Parameters = Parameters()


class Assessment(Record):
    calls: dict[Code, Amount]
    uncovered: Amount


def assess(gap: Gap) -> Assessment:
    for member in sorted(gap.caps.keys() - gap.contributions.keys()):
        raise bad_input(f"caps.{member}", "This member is not among the contributions.")
    calls = with_caps(gap.amount, gap.contributions, gap.caps)
    return Assessment(calls, gap.amount - sum(calls.values()))


ASSESS = Rule("assess", Gap, Assessment, assess)
