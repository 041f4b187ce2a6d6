"""Keeping a case's working with what it read from outside the case, where `verify` starts."""

from dataclasses import replace

from ccilportal.core.models import Working
from ccilportal.core.services.trail import run_rule
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.proof.facts import OutsideFacts, Resource, StakeAsRead
from ccilportal.rulebook.records import Found, Given, Rule
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of

ON_RESOURCES = ("assess", "tearup", "waterfall")


def store_working(
    facts: CaseFacts, label: str, rule: Rule[Given, Found], given: Given, pool: int | None = None
) -> tuple[Working, Found]:
    """`pool` is the number of the one pool that the working is of."""
    members = facts.members.values()
    outside = OutsideFacts(
        now=facts.now,
        transfer=facts.matter.transfers.order_by("pk").values_list("pk", flat=True).last() or 0,
        survivors=[member.code for member in facts.survivors],
        in_default=[member.code for member in members if member.bank.in_default],
        clearers={member.code: member.bank.code for member in members if member.clearer_id},
        pool=pool,
    )
    if rule.name in ON_RESOURCES:
        outside = replace(outside, resources=_resources(facts))
    if rule.name == "assess":
        outside = replace(outside, room=room_to_call(facts.case.segment))
    outside = kind_of(facts.case).outside_facts(facts, rule.name, outside)
    return run_rule(facts.matter, label, rule, given, outside)


def _resources(facts: CaseFacts) -> list[Resource]:
    layers = []
    for frozen, layer in zip(facts.case.resources.layers, facts.resources, strict=True):
        most, left = frozen.amounts, layer.amounts
        stakes = {
            party: StakeAsRead(holding.account, most.get(party, 0), left.get(party, 0))
            for party, holding in (frozen.holdings | layer.holdings).items()
        }
        layers.append(Resource(layer.name, layer.source, stakes, layer.call))
    return layers
