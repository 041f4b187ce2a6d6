"""A fund as it stood, or will stand, on a day."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from ccilportal.core.models import Book
from ccilportal.files.document import (
    Blocks,
    Facts,
    Headline,
    Kind,
    Link,
    Row,
    Stack,
    Tab,
    Table,
    in_crore,
    summed,
)
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.models.ledger import Movement
from ccilportal.funds.queries.funds import (
    members_of,
    required_of,
    sharing_remaining,
)
from ccilportal.funds.queries.ledger import (
    balance,
    balances_under,
    is_overtaken,
    target_of,
    unreplenished,
)
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.funds.queries.trial import StressCase, capacity, depth, stress_case, trial
from ccilportal.funds.terms import DEFAULTERS_OWN, SOURCES, LayerTerms, pots_of
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupees

REMAINING = "The corporation's remaining resources (SGF row 5)"


def funds_blocks(book: Book) -> Blocks:
    funds = book.funds.select_related("segment").order_by("pk")
    rows: list[Row] = [
        (
            Link(fund.name, fund.get_absolute_url()),
            balances_under(book, accounts.contribution(fund.code)).total(),
            balances_under(book, accounts.layer(fund.code)).total(),
            fund.segment.name,
        )
        for fund in funds
    ]
    columns: dict[str, Kind] = {
        "Fund": "text",
        "Contributions": "summary",
        "Set aside": "summary",
        "Segment": "text",
    }
    empty = "No fund yet. An admin starts by creating a segment."
    blocks: Blocks = [Table("Default funds", columns, rows, empty=empty)]
    if (remaining := balance(book, accounts.REMAINING)) or sharing_remaining(book):
        blocks.append(Facts({REMAINING: rupees(remaining)}))
    return [*blocks, *waiting(book, {accounts.REMAINING: REMAINING}, accounts.REMAINING)]


def fund_blocks(fund: Fund, day: date) -> Blocks:
    book, state = fund.book, fund_state(fund, day)
    prefixes = accounts.contribution(fund.code), accounts.layer(fund.code), accounts.REMAINING
    used = {name: n for prefix in prefixes for name, n in unreplenished(book, prefix, day).items()}
    required, pots = required_of(fund, day), pots_of(state.layers)
    facts = {"Segment": fund.segment.name}
    if mrc := state.mrcs[fund.code]:
        facts["Minimum required corpus (MRC)"] = rupees(mrc)
    if last := fund.recomputations.filter(effective__lte=day).first():
        facts[f"Size, as recomputed on {day_text(last.effective)}"] = rupees(sum(required.values()))

    own = accounts.layer(fund.code)
    set_aside: list[Row] = [
        (
            pots.get(pot, f"{pot}, which no layer draws on"),
            state.held[own + pot],
            used.get(own + pot, 0),
        )
        for pot in dict.fromkeys(
            [*pots, *(a.removeprefix(own) for a in +state.held if a.startswith(own))]
        )
    ]
    joined = {accounts.contribution(fund.code, m.code): m for m in members_of(fund, day)}
    if idle := sum(state.held[a] for a, m in joined.items() if m.code not in state.survivors):
        facts["Held for members that no default here draws on"] = rupees(idle)
    if state.call_spent_until:
        facts["The capped call is spent until"] = day_text(state.call_spent_until)
    members: list[Row] = [
        (
            member.name,
            member.standing,
            required.get(member.code),
            state.held[account],
            used.get(account, 0),
            state.held[accounts.margin(fund.segment.code, member.code)],
        )
        for account, member in joined.items()
    ]
    columns: dict[str, Kind] = {
        "Member": "text",
        "Status today": "text",
        "Required": "rupees",
        "Contribution": "rupees",
        "Used, not replenished": "rupees",
        "Margin": "rupees",
    }
    pot_columns: dict[str, Kind] = {
        "Reserve": "text",
        "Balance": "rupees",
        "Used, not replenished": "rupees",
    }
    names = {account: member.name for account, member in joined.items()}
    names[accounts.REMAINING] = REMAINING
    names |= {own + pot: name for pot, name in pots.items()}
    stress = stress_case(fund) if day == book.today() else None
    picture, order = _layers(state, used)
    return [
        _headline(state, picture, stress),
        *waiting(book, names, *prefixes),
        Tab("Layers"),
        *([picture] if picture.layers else []),
        *([_under_stress(state, stress)] if stress else []),
        order,
        Table("Money set aside", pot_columns, set_aside, summed(set_aside, 1, 2)),
        Facts(facts),
        Tab("Contributions"),
        Table(
            "Contributions and margins",
            columns,
            members,
            summed(members, 2, 3, 4, 5),
            empty="No member has joined this segment. Add them on the Members page.",
        ),
    ]


def _headline(state: FundState, picture: Stack, stress: StressCase | None) -> Headline:
    used = sum(used for used, _ in picture.layers.values())
    figures = [
        in_crore("Available", capacity(state), "Beyond a defaulter's own money"),
        in_crore("Used, and not replenished", used, is_loss=True),
    ]
    if stress:
        figures.append(in_crore("Stress loss", stress.loss, stress.note))
    return Headline(figures)


def _under_stress(state: FundState, stress: StressCase) -> Stack:
    return Stack("What the stress loss would use", depth(state, stress.losses))


def _layers(state: FundState, used: dict[str, int]) -> tuple[Stack, Table]:
    whole = state.holding({account: state.held[account] + n for account, n in used.items()})
    whole = replace(whole, claimed=Counter())
    [now], [unused] = trial(state, [("", 0)]), trial(whole, [("", 0)])
    rows: list[Row] = []
    bars = {}
    for (layer, left, _), (_, full, _) in zip(now, unused, strict=True):
        if left is None or full is None or layer.source in (*DEFAULTERS_OWN, "approved"):
            rows.append((layer.name, "Per case", SOURCES[layer.source]))
        else:
            rows.append((layer.name, left, SOURCES[layer.source]))
            bars[layer.name] = (
                0 if layer.call else max(full - left, 0),
                left if layer.call else max(full, left),
            )
    table = Table(
        "Layers, in order of use",
        {"Layer": "text", "Available": "summary", "Holds": "text"},
        rows,
        summed(rows, 1),
        empty="It has no layers on this day.",
    )
    return Stack("Used and not replenished", bars), table


def waiting(book: Book, names: Mapping[str, str], *prefixes: str) -> Blocks:
    """The changes that wait, of the accounts under these prefixes. `names` is by account."""
    rows: list[Row] = [
        (
            names.get(m.account, m.account),
            m.amount,
            target_of(m),
            m.effective,
            _awaited(m),
        )
        for m in book.movements.all()
        if m.account.startswith(prefixes)
    ]
    columns: dict[str, Kind] = {
        "Account": "text",
        "Change": "rupees",
        "New balance": "rupees",
        "From": "day",
        "Waits for": "text",
    }
    return [Table("Approved, and not yet posted", columns, rows)] if rows else []


def _awaited(movement: Movement) -> str:
    if is_overtaken(movement):
        return "A new approval, since the balance has moved"
    return "Its date" if movement.effective > movement.book.today() else "A case to be final"


def order_table(layers: Sequence[LayerTerms], title: str) -> Table:
    rows: list[Row] = [
        (x.name, SOURCES[x.source] + (f" in {x.pot}" if x.pot else "")) for x in layers
    ]
    return Table(title, {"Layer": "text", "Holds": "text"}, rows, empty="No layers.")
