"""What a member is shown of itself. Nothing here is exact if it rests on a rival's loss."""

from ccilportal.files.document import Blocks, Facts, Heading, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.ledger import balance
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.members.models import Member
from ccilportal.risk.models import Sizing, StressDay
from ccilportal.risk.queries.analysis import would_bear
from ccilportal.risk.reports.scenarios import move_text
from ccilportal.risk.reports.sizing import method_text
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import dollars, rupees, summary
from ccilportal.rulebook.sizing import SIZING

BANDS = 10
"""What it would bear is rounded up to one of so many parts of its contribution."""


def own_risk(member: Member) -> Blocks:
    blocks: Blocks = []
    for fund in Fund.objects.filter(segment__members=member).select_related("book"):
        held = balance(fund.book, accounts.contribution(fund.code, member.code))
        if own := [*_stress(fund, member, held), *_contribution(fund, member, held)]:
            blocks += [Heading(fund.name), *own]
    return blocks or [Text("None of your funds has had a stress test yet.", "note")]


def _stress(fund: Fund, member: Member, held: int) -> Blocks:
    day = fund.stress_days.first()
    if not day or member.code not in day.measures:
        return []
    loss, bears = day.losses.get(member.code), Text(_would_bear(fund, day, member, held), "note")
    facts = {
        "As on": day_text(day.date),
        "Your stress loss": "Not given" if loss is None else rupees(loss),
    }
    if not (finding := day.finding):
        return [Facts(facts), bears]
    [own] = [each for each in finding.holders.accounts if each.account.member == member.code]
    facts |= {"Your MTM": summary(own.mtm), "Your margin": summary(own.account.margin)}
    rows: list[Row] = [
        (scenario.name, move_text(scenario), result.by_member.get(member.code, 0))
        for scenario, result in zip(finding.scenarios, finding.results, strict=True)
    ]
    columns: dict[str, Kind] = {"Scenario": "text", "Moves": "text", "Your loss": "rupees"}
    note = "Beyond your margin, and with what your clients would lose beyond theirs."
    table = Table(f"Your stress losses in {fund.code}", columns, rows, note=note)
    return [Facts(facts), bears, table]


def _would_bear(fund: Fund, day: StressDay, member: Member, held: int) -> str:
    state = fund_state(fund)
    cover, borne = state.rules.stress_cover, would_bear(state, day, member.code)
    others = "the largest other member" if cover == 1 else f"the {cover} largest other members"
    case = f"If {others} defaulted in the worst scenario,"
    if not borne or not held:
        return f"{case} the loss would not reach you."
    bands = -(-borne * BANDS // held)
    calls = ", so it would take an assessment call too" if bands > BANDS else ""
    return (
        f"{case} you would bear up to {summary(held * bands // BANDS)}. That is "
        f"{100 * bands // BANDS}% of your contribution{calls}. The figure is rounded up to the "
        f"next {100 // BANDS}%, and assumes that no auction ranks anyone."
    )


def _contribution(fund: Fund, member: Member, held: int) -> Blocks:
    last = fund.recomputations.first()
    if not last or member.code not in last.required:
        return []
    required = last.required[member.code]
    facts = {
        f"Required from {day_text(last.effective)}": rupees(required),
        "You hold": rupees(held),
    }
    if held != required:
        facts["Excess" if held > required else "Shortfall"] = rupees(abs(held - required))
    sized = Sizing.objects.filter(recomputation=last).first()
    history = sized and sized.working.given(SIZING)
    if not sized or not history or member.code not in history.members:
        return [Facts(facts), Text("The clearing house entered this figure by hand.")]
    own, share = history.members[member.code], sized.working.found(SIZING).required[member.code]
    measures = {
        "Your average gross position": dollars(own.gross),
        "Your average margin": rupees(own.margin),
        "Your average stress loss": rupees(own.stress),
        "Your share by these": rupees(share),
    }
    altered = "" if share == required else " The clearing house approved another figure for you."
    return [Facts(facts), Text(method_text(history) + altered), Facts(measures)]
