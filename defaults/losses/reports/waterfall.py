"""A waterfall as a picture, and as the tables of FF Annexure 2."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping

from ccilportal.core.models import Working
from ccilportal.files.document import Blocks, Kind, Row, Stack, Table, summed
from ccilportal.rulebook.layers import Juniorised, Mutualised
from ccilportal.rulebook.money import CRORE, LAKH, nearest, rupees, summary
from ccilportal.rulebook.recover import Repayment
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import (
    WATERFALL,
    Appropriation,
    Loss,
    Use,
    proportions,
    waterfall,
)
from defaults.cases.kinds import Namer


def outlook(loss: int) -> str:
    return f"A loss of {summary(loss)}" if loss >= 0 else f"A gain of {summary(-loss)}"


def stack(title: str, found: Appropriation) -> Stack:
    layers = {use.name: (use.used, use.available) for use in found.layers}
    if found.uncovered:
        layers["Not covered"] = found.uncovered, 0
    return Stack(f"{title}. {outlook(found.loss - found.gain)}.", layers)


def stack_at(title: str, loss: Loss) -> Stack:
    return stack(title, waterfall(loss))


class Tables:
    """One stored waterfall. With no way to name members, it shows the layers' totals only."""

    def __init__(
        self,
        working: Working,
        name: Namer | None,
        *,
        own: Collection[str] = (),
        exact: bool = False,
    ) -> None:
        self.own = own
        self.given, self.found, self.name = working.given(WATERFALL), working.found(WATERFALL), name
        self.url, self.pools = working.get_absolute_url(), list(self.found.pools)
        size = 0 if exact else self.found.loss
        self.kind: Kind = (
            "crore" if size >= 10 * CRORE else "lakh" if size >= 10 * LAKH else "rupees"
        )
        self.unit = "₹" if self.kind == "rupees" else f"₹ {self.kind}"

    def blocks(self) -> Blocks:
        blocks: Blocks = [self._losses(), self._balances()]
        if self.found.loss:
            blocks.append(self._levels())
        for layer, use in zip(self.given.layers, self.found.layers, strict=True):
            if self.name and isinstance(layer, Juniorised) and use.used:
                blocks += self._juniorised(layer, use, self.name)
            if self.name and isinstance(layer, Mutualised) and use.by_member:
                blocks.append(self._left(layer, use, self.name))
        return blocks

    def _losses(self) -> Table:
        given, parts = self.given, proportions(self.given)
        losses = given.losses | ({"costs": given.costs} if given.costs else {})
        rows: list[Row] = [
            (pool, loss, nearest(parts.get(pool, 0) * 10_000), self.found.pools.get(pool, 0))
            for pool, loss in losses.items()
        ]
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Loss (+) or gain (−)": self.kind,
            "Share of every layer": "percent",
            "Its part of the net loss": self.kind,
        }
        return Table(f"Losses, in {self.unit}", columns, rows, summed(rows, 1, 3), working=self.url)

    def _levels(self) -> Table:
        left = dict(self.found.pools)
        rows = [self._row("Losses", left)]
        for name, by_pool in self._met().items():
            if any(by_pool.values()):
                left = {pool: left[pool] - by_pool[pool] for pool in left}
                rows += [
                    self._row(f"Met by: {name}", by_pool),
                    self._row("Losses left", left),
                ]
        return Table(
            f"Appropriation, in {self.unit}", self._columns("Level"), rows, working=self.url
        )

    def _met(self) -> dict[str, Counter[str]]:
        """By level. Annexure 2 shows the defaulter's own layers as one."""
        levels: dict[str, Counter[str]] = defaultdict(Counter)
        for use in self.found.layers:
            levels["Defaulter's resources" if use.name in self.own else use.name].update(
                use.by_pool
            )
        return levels

    def _juniorised(self, layer: Juniorised, use: Use, name: Namer) -> Blocks:
        parts, members = proportions(self.given), sorted(layer.contributions, key=name)

        def rank(member: str, pool: str) -> int:
            return layer.ranks.get(pool, {}).get(member, 1)

        def split(amount: int) -> dict[str, int]:
            return {pool: nearest(part, times=amount) for pool, part in parts.items()}

        def table(
            title: str, label: str, rows: Iterable[Row], total: Row, *, heat: bool = False
        ) -> Table:
            return Table(
                f"{use.name}: {title}, in {self.unit}",
                self._columns(label),
                list(rows),
                total,
                heat=heat,
            )

        cells = use.by_member_and_pool
        by_rank = totals(
            ((rank(m, pool), pool), cells[m][pool]) for m in members for pool in self.pools
        )
        ranks = sorted({number for number, _ in by_rank}, reverse=True)
        held, used = layer.limits(), self._row("Total", use.by_pool)
        return [
            Table(
                f"{use.name}: ranks",
                {"Member": "text", **{f"Pool {pool}": "count" for pool in self.pools}},
                [(name(m), *(rank(m, pool) for pool in self.pools)) for m in members],
                note=(
                    "Juniorisation: those who bid least well are used first, "
                    "and rank 1 last (FF 2.5.2.3)."
                ),
            ),
            table(
                "available",
                "Member",
                (self._row(name(m), split(held[m]), held[m]) for m in members),
                self._row("Total", split(use.available), use.available),
            ),
            table(
                "used by rank",
                "Rank",
                (self._row(str(r), {pool: by_rank[r, pool] for pool in self.pools}) for r in ranks),
                used,
            ),
            table(
                "used by member",
                "Member",
                (self._row(name(m), cells[m]) for m in members),
                used,
                heat=True,
            ),
        ]

    def _left(self, layer: Mutualised, use: Use, name: Namer) -> Table:
        held = layer.limits()
        rows: list[Row] = [
            (name(m), held[m], use.by_member[m], held[m] - use.by_member[m])
            for m in sorted(held, key=name)
        ]
        columns: dict[str, Kind] = {
            "Member": "text",
            "Contribution": self.kind,
            "Used": self.kind,
            "Left": self.kind,
        }
        note = " ".join(
            f"{name(member)} can now give no more than {rupees(cap)}, "
            f"and is still weighed at {rupees(layer.contributions[member])}."
            for member, cap in layer.caps.items()
        )
        title = f"{use.name}: by member, in {self.unit}"
        return Table(title, columns, rows, summed(rows, 1, 2, 3), note)

    def _balances(self) -> Table:
        rows: list[Row] = [
            (u.name, u.available, u.used, u.available - u.used) for u in self.found.layers
        ]
        columns: dict[str, Kind] = {
            "Layer": "text",
            "Available": self.kind,
            "Used": self.kind,
            "Left": self.kind,
        }
        return Table(
            f"Resources, in {self.unit}", columns, rows, summed(rows, 1, 2, 3), working=self.url
        )

    def _columns(self, first: str) -> dict[str, Kind]:
        return {
            first: "text",
            **{f"Pool {pool}": self.kind for pool in self.pools},
            "Total": self.kind,
        }

    def _row(self, label: str, by_pool: Mapping[str, int], total: int | None = None) -> Row:
        figures = [by_pool[pool] for pool in self.pools]
        return label, *figures, sum(figures) if total is None else total


def repayment_table(title: str, found: Repayment, name: Namer, working: str = "") -> Table:
    rows: list[Row] = [
        (layer.name, name(party), amount)
        for layer in reversed(found.layers)
        for party, amount in layer.repaid.items()
        if amount
    ]
    if found.estate:
        rows.append(("Left over", "The defaulter's estate", found.estate))
    return Table(
        title,
        {"Layer": "text", "To": "text", "Repaid": "rupees"},
        rows,
        summed(rows, 2),
        working=working,
    )
