"""A fund on one day. A case freezes it, a trial loss runs down it, and a preview alters it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from ccilportal.core.models import Book
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import capped_call_spent_until, corpus_of, layers_of
from ccilportal.funds.queries.insurance import claimed, cover_of
from ccilportal.funds.queries.ledger import is_overtaken, net_into, target_of
from ccilportal.funds.terms import (
    CORPORATION,
    EARMARK,
    EXCHANGE,
    SURVIVORS,
    THE_EXCHANGE,
    InsuranceCover,
    LayerTerms,
    Resource,
    Stake,
)
from ccilportal.members.models import HOUSE, Segment
from ccilportal.members.queries import parameters, survivors
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.sgf import capped_call, held_back, of_mrc, remaining_shares


@dataclass(frozen=True)
class FundState:
    fund: Fund
    layers: list[LayerTerms]
    held: Counter[str]
    """By account."""
    survivors: list[str]
    mrcs: dict[str, int]
    """Of every fund in the book."""
    rules: Parameters
    cover: InsuranceCover | None
    claimed: Counter[str]
    call_spent_until: date | None = None
    """The last day on which an earlier default's capped call bars another."""

    def holding(self, balances: Mapping[str, int]) -> "FundState":
        return replace(self, held=Counter({**self.held, **balances}))

    def without(self, *defaulters: str) -> "FundState":
        return replace(self, survivors=[m for m in self.survivors if m not in defaulters])

    @property
    def contributions(self) -> dict[str, int]:
        held = {m: self.held[accounts.contribution(self.fund.code, m)] for m in self.survivors}
        return {member: amount for member, amount in held.items() if amount}

    def resources(self, defaulter: str = "") -> list[Resource]:
        """The layers if this member were to default. Two that share an account do not overlap."""
        rest, left, layers = self.without(defaulter), self.held.copy(), []
        for terms in self.layers:
            holdings = rest._holdings(terms, defaulter, left)
            left.subtract({each.account: each.amount for each in holdings.values()})
            cover = self.cover if terms.source == "insurance" else None
            layers.append(Resource(terms.name, terms.source, holdings, cover))
        core = sum(x.size for x in layers if x.source in ("pot", "corporation", *SURVIVORS))
        derivatives = self.fund.segment.kind == Segment.Kind.DERIVATIVES
        return [
            replace(x, call=capped_call(x.name, rest.contributions, core, derivatives, self.rules))
            if x.source == "capped_calls"
            else x
            for x in layers
        ]

    def _holdings(self, layer: LayerTerms, defaulter: str, left: Counter[str]) -> dict[str, Stake]:
        code, rules = self.fund.code, self.rules

        def whole(account: str) -> Stake:
            return Stake(account, left[account])

        def pot(name: str) -> dict[str, Stake]:
            owner = THE_EXCHANGE if name in (EXCHANGE, EARMARK) else HOUSE
            return {owner: whole(accounts.layer(code, name))}

        match layer.source:
            case "margin":
                return {defaulter: whole(accounts.margin(self.fund.segment.code, defaulter))}
            case "own_contribution":
                return {defaulter: whole(accounts.contribution(code, defaulter))}
            case "promised":
                share = of_mrc(self.mrcs[code], rules.resources_percent)
                return {HOUSE: Stake(accounts.promised(code), share)}
            case "pot":
                return pot(layer.pot)
            case "corporation":
                account = accounts.layer(code, CORPORATION)
                share = of_mrc(self.mrcs[code], rules.corporation_percent)
                return {HOUSE: Stake(account, min(share, left[account]))}
            case "juniorised" | "pro_rata" | "core":
                members = {m: whole(accounts.contribution(code, m)) for m in self.contributions}
                sponsors = pot(CORPORATION) | pot(EXCHANGE) if layer.source == "core" else {}
                return members | sponsors
            case "remaining":
                all_of_it = left[accounts.REMAINING]
                share = remaining_shares(all_of_it, self.mrcs, rules)[code]
                return {HOUSE: Stake(accounts.REMAINING, share, held_back(all_of_it, rules))}
        return {}  # The others are filled as the case goes on.


def money_on(book: Book, day: date, *prefixes: str) -> Counter[str]:
    """Balances by account, with the changes that are approved for a later day up to this one."""
    held: Counter[str] = Counter()
    for prefix in prefixes:
        held.update(net_into(book.transfers.filter(currency="INR", date__lte=day), of=prefix))
        ahead = book.movements.filter(effective__gt=book.today(), effective__lte=day)
        for movement in ahead.filter(account__startswith=prefix):
            if not is_overtaken(movement):
                held[movement.account] = target_of(movement)
    return held


def fund_state(fund: Fund, on: date | None = None) -> FundState:
    book, segment = fund.book, fund.segment
    day = on or book.today()
    prefixes = accounts.contribution(fund.code), accounts.margin(segment.code), "layer/"
    cover = cover_of(segment, day)
    # Who was in default on an earlier day shows in the ledger: its money was in its estate.
    members = segment.members.filter(clearer=None) if day < book.today() else survivors(segment)
    return FundState(
        fund,
        layers_of(fund, day),
        money_on(book, day, *prefixes),
        list(members.values_list("code", flat=True)),
        {each.code: corpus_of(each, day).mrc for each in book.funds.all()},
        parameters(book, day),
        cover,
        claimed(cover.policy, on=day) if cover else Counter(),
        capped_call_spent_until(fund, day),
    )
