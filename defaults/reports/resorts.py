"""Where a case stands with its insurer and its regulator."""

from ccilportal.files.document import Blocks, Facts, Heading, Row, Table, Text
from ccilportal.funds.models import Policy
from ccilportal.funds.reports.insurance import claims_table
from ccilportal.rulebook.money import rupees
from defaults.queries.situation import Situation


def resorts(s: Situation) -> Blocks:
    blocks: Blocks = []
    if s.cover:
        facts = {
            "Policy": str(Policy.objects.get(pk=s.cover.policy)),
            "Limit for a member": rupees(s.cover.per_member),
            "Limit for the year": rupees(s.cover.per_year),
        }
        if not s.case.settled_at:
            facts["Left for this case"] = rupees(s.insured_for)
        blocks += [
            Heading("Insurance, as on the date of default"),
            Facts(facts),
            claims_table([s.claim] if s.claim else []),
        ]
    elif s.layer("insurance"):
        blocks.append(
            Text("No insurance policy covered this segment on the date of default.", "note")
        )
    if rows := list[Row](s.case.approvals.values_list("at", "reference", "amount")):
        blocks.append(
            Table(
                "The regulator's approvals",
                {"Recorded": "time", "Reference": "text", "Row 6, in all": "rupees"},
                rows,
            )
        )
    return blocks
