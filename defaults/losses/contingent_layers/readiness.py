"""Whether a case has turned to every layer that it must, before its loss is shared out."""

from ccilportal.rulebook.money import summary
from defaults.cases.facts import CaseFacts
from defaults.losses.calls import calls_pending


def resources_unready(facts: CaseFacts) -> str:
    """Why the loss cannot be shared out yet, or ""."""
    if pending := calls_pending(facts):
        return pending
    if (
        facts.gap
        and (haircut := facts.layer("haircut"))
        and not haircut.holdings
        and facts.survivors
    ):
        return f"Resources are {summary(facts.gap)} short. Enter the pay-outs due, for the haircut."
    if facts.needs_approval:
        return "This fund has cut pay-outs before, so record the regulator's approval to use it."
    return ""
