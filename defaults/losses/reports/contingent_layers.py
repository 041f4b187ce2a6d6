"""Where a case stands with its insurer and its regulator."""

from ccilportal.files.document import Blocks, Facts, Heading, Row, Table, Text
from ccilportal.funds.models import Policy
from ccilportal.funds.reports.insurance import claims_table
from ccilportal.rulebook.money import rupees
from defaults.cases.facts import CaseFacts


def contingent_layers(facts: CaseFacts) -> Blocks:
    blocks: Blocks = []
    if facts.cover:
        details = {
            "Policy": str(Policy.objects.get(pk=facts.cover.policy)),
            "Limit per member": rupees(facts.cover.per_member),
            "Annual limit": rupees(facts.cover.per_year),
        }
        if not facts.case.settled_at:
            details["Left for this case"] = rupees(facts.insured_for)
        blocks += [
            Heading("Insurance, as on the date of default"),
            Facts(details),
            claims_table([facts.claim] if facts.claim else []),
        ]
    elif facts.layer("insurance"):
        blocks.append(
            Text("No insurance policy covered this segment on the date of default.", "note")
        )
    if rows := list[Row](facts.case.approvals.values_list("at", "reference", "amount")):
        blocks.append(
            Table(
                "The regulator's approvals",
                {"Recorded": "time", "Reference": "text", "Row 6, in all": "rupees"},
                rows,
            )
        )
    return blocks
