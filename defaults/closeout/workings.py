"""What a close-out's working read from outside its case."""

from dataclasses import replace

from django.db.models import Q

from ccilportal.market.queries import cleared
from ccilportal.members.queries import parameters
from ccilportal.proof.facts import Deal, OutsideFacts
from defaults.closeout.facts import CloseOutFacts
from defaults.models import Closure


def outside_facts(facts: CloseOutFacts, rule: str, outside: OutsideFacts) -> OutsideFacts:
    if facts.closure.working:  # Only the first reads trades. The rest start from its input.
        return outside
    before = Q(member__in=facts.closed_out_before) | Q(member__clearer__in=facts.closed_out_before)
    flat = (
        cleared(facts.case.segment).filter(before, date__gte=facts.today).exclude(counterparty=None)
    )
    columns = "reference", "member", "counterparty", "date", "usd"
    deals = [
        Deal(reference, facts.code(member), facts.code(other), day, usd)
        for trades in (facts.open_trades(Closure.Moment.START), flat)
        for reference, member, other, day, usd in trades.order_by("pk").values_list(*columns)
    ]
    return replace(
        outside,
        parameters=parameters(facts.book),
        holidays=sorted(facts.holidays),
        curve=facts.closure.curve_id,
        deals=deals,
    )
