"""Trial losses, and the most that a member could lose."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Facts, Heading, Kind, Row, Stack, Table, Text, summed
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.funds.queries.trial import (
    Drawn,
    by_party,
    capacity,
    stress_case,
    trial,
    trial_beyond_margin,
)
from ccilportal.funds.reports.changes import changes
from ccilportal.funds.terms import CALLED, DEFAULTERS_OWN, SURVIVORS, sponsor
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.shares import totals

ASSUMED = (
    "This assumes that the insurer pays, every call is met, no auction ranks anyone, "
    "and no other segment's money is approved (SGF row 6)."
)


def namer(book: Book) -> Callable[[str], str]:
    names = dict(book.members.values_list("code", "name"))
    return lambda party: names.get(party) or sponsor(party)


def _spent(state: FundState) -> Blocks:
    if not state.call_spent_until:
        return []
    text = (
        f"{state.fund}: its one capped call has been made, so none is counted. "
        f"Another can be made after {day_text(state.call_spent_until)} (SGF row 7)."
    )
    return [Text(text, "note")]


def trial_blocks(state: FundState, losses: Sequence[tuple[str, int]]) -> Blocks:
    name, runs = namer(state.fund.book), list(trial(state, losses))
    blocks = _spent(state)
    for (defaulter, loss), draws in zip(losses, runs, strict=True):
        layers = {d.layer.name: (d.used, d.available or d.used) for d in draws}
        blocks.append(Stack(f"{name(defaulter)} loses {summary(loss)}", layers))
        if short := loss - by_party(draws).total():
            blocks.append(Text(f"No layer covers {rupees(short)} of it.", "danger"))
    rows: list[Row] = [
        (name(defaulter), drawn.layer.name, name(party), amount)
        for (defaulter, _), draws in zip(losses, runs, strict=True)
        for drawn in draws
        for party, amount in drawn.shares.items()
        if amount
    ]
    paid = by_party([drawn for draws in runs for drawn in draws])
    whole: list[Row] = [(name(party), amount) for party, amount in paid.most_common()]
    columns: dict[str, Kind] = {
        "Default of": "text",
        "Layer": "text",
        "Who": "text",
        "Pays": "rupees",
    }
    return [
        *blocks,
        Table("Who would pay", {"Who": "text", "Pays": "rupees"}, whole, summed(whole, 1), ASSUMED),
        Table("By layer", columns, rows, summed(rows, 3)),
    ]


def comparison(before: FundState, after: FundState, loss: int | None) -> Blocks:
    """What a change does to the layers, and to who pays a loss beyond the defaulter's money."""
    loss = loss or max(capacity(before), capacity(after))
    [was], [will] = trial(before, [("", loss)]), trial(after, [("", loss)])

    def sizes(draws: list[Drawn]) -> dict[str, int]:
        shared = [d for d in draws if d.layer.source not in DEFAULTERS_OWN]
        return {d.layer.name: d.available for d in shared if d.available is not None}

    def paired(old: Mapping[str, int], new: Mapping[str, int]) -> list[tuple[str, int, int]]:
        return [(key, old.get(key, 0), new.get(key, 0)) for key in {**new, **old}]

    name, code = namer(after.fund.book), after.fund.code
    blocks: Blocks = [
        changes(f"{code}: what the layers hold", "Layer", paired(sizes(was), sizes(will)))
    ]
    if loss:
        old, new = (totals((name(p), n) for p, n in by_party(run).items()) for run in (was, will))
        title = f"{code}: who would pay {summary(loss)}, beyond the defaulter's own money"
        blocks.append(replace(changes(title, "Who", paired(old, new)), note=ASSUMED))
    return blocks + _in_the_stress_case(before, after)


def _in_the_stress_case(before: FundState, after: FundState) -> Blocks:
    if not (case := stress_case(after.fund)):
        return []
    old, new = (_borne(state, case.losses) for state in (before, after))
    rows = [(name, old[name], new[name]) for name in {**new, **old} if old[name] or new[name]]
    title = f"{after.fund.code}: which layers would meet the latest stress loss"
    return [replace(changes(title, "Layer", rows), note=case.text, empty=case.text)]


def _borne(state: FundState, losses: Sequence[tuple[str, int]]) -> Counter[str]:
    borne = totals((each.layer.name, each.used) for each in trial_beyond_margin(state, losses))
    borne["No layer"] = sum(loss for _, loss in losses) - borne.total()
    return borne


def exposure(member: Member) -> Blocks:
    """Only the member's own figures."""
    rows: list[Row] = []
    notes: Blocks = []
    most, open_ended, haircut = 0, [], []
    for segment in member.segments.all():
        room = room_to_call(segment)
        for fund in segment.funds.all():
            state = fund_state(fund)
            layers = state.resources()
            notes += _spent(state)
            held = sum(x.amounts.get(member.code, 0) for x in layers if x.source in SURVIVORS)
            limits = [room[member.code]] if member.code in room else []
            calls = next((x for x in layers if x.source in CALLED), None)
            if not held or not calls or state.call_spent_until:
                limits.append(0)
            elif calls.call:
                limits += [calls.call.limits()[member.code], calls.call.available()]
            if limits and member.code in room:
                room[member.code] -= min(limits)  # One cap serves all the segment's funds.
            if not limits:
                open_ended.append(fund.name)
            if any(x.source == "haircut" for x in layers):
                haircut.append(fund.name)
            most += held + min(limits, default=0)
            rows.append(
                (
                    fund.name,
                    held,
                    min(limits) if limits else "No cap",
                    held + min(limits) if limits else "No limit",
                )
            )
    blocks: Blocks = [Heading("The most that you could lose")]
    total = summed(rows, 1, 2, 3)
    if open_ended:
        text = f"There is no limit, since assessment calls have no cap in: {', '.join(open_ended)}."
        blocks += [Text(text, "warning"), Facts({"At stake before those calls": rupees(most)})]
        total = total and [*total[:2], "No cap", "No limit"]
    else:
        blocks.append(Facts({"Contributions and capped calls, in all": rupees(most)}))
    blocks += notes
    if haircut:
        text = f"As a last resort, pay-outs due to you can be cut in: {', '.join(haircut)}."
        blocks.append(Text(text, "note"))
    columns: dict[str, Kind] = {
        "Fund": "text",
        "Contribution": "rupees",
        "Call, at most": "rupees",
        "Together": "rupees",
    }
    note = "For one default in each fund. What you replenish afterwards is at risk in the next."
    return [
        *blocks,
        Table("By fund", columns, rows, total, note, "You are in no fund."),
    ]
