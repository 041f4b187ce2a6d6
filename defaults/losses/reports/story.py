"""A waterfall in a few figures: the loss, and who bore it."""

from collections import Counter

from ccilportal.files.document import Headline, in_crore
from ccilportal.funds.terms import DEFAULTERS_OWN, THE_EXCHANGE, THE_INSURER, Resource
from ccilportal.rulebook.money import rounded
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.waterfall import Appropriation
from defaults.cases.facts import CaseFacts

DEFAULTER, SURVIVORS, HOUSE = "The defaulter", "The survivors", "The clearing house"


def borne_by_side(facts: CaseFacts, found: Appropriation) -> Counter[str]:
    """Before recoveries. The survivors are one side, and each sponsor of a layer is another."""
    borne = Counter({DEFAULTER: 0, HOUSE: 0, SURVIVORS: 0})
    for layer, use in zip(facts.resources, found.layers, strict=True):
        if layer.source in DEFAULTERS_OWN:
            borne[DEFAULTER] += use.used
        elif use.used:
            for party, amount in (use.by_member or pro_rata(use.used, layer.amounts)).items():
                borne[_side_of(facts, layer, party)] += amount
    return borne


def _side_of(facts: CaseFacts, layer: Resource, party: str) -> str:
    if party in facts.members:
        return SURVIVORS
    if layer.source == "approved":
        return "Money that the regulator approved"
    return {THE_EXCHANGE: "The exchange", THE_INSURER: "The insurer"}.get(party, HOUSE)


def headline(facts: CaseFacts, found: Appropriation) -> Headline:
    available = sum(use.available for use in found.layers)
    left = available - found.loss + found.uncovered
    if found.gain:
        return Headline([in_crore("Gain", found.gain, "It goes to the defaulter's estate")])
    note = f"Resources left: {rounded(left)} of {rounded(available)}"
    figures = [in_crore("Loss", found.loss, note, is_loss=True)]
    for side, amount in borne_by_side(facts, found).items():
        share = f"{(200 * amount + found.loss) // (2 * found.loss)}% of the loss" if amount else ""
        figures.append(in_crore(f"Borne by {side.lower()}", amount, share))
    if found.uncovered:
        figures.append(in_crore("Not covered by any layer", found.uncovered, is_loss=True))
    return Headline(figures)
