"""The page for the morning meeting."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import cached_property

from ccilportal.files.document import (
    Blocks,
    Facts,
    Figure,
    Headline,
    Kind,
    Row,
    Stack,
    Table,
    Text,
    Trend,
    in_crore,
    plural,
)
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.queries.trial import depth
from ccilportal.members.queries import holidays
from ccilportal.risk.findings import Finding, Holder
from ccilportal.risk.models import StressDay, Watch
from ccilportal.risk.queries.days import alert_of, days_of, is_tested_here, share_text
from ccilportal.risk.queries.inputs import has_newer_inputs
from ccilportal.risk.queries.uploaded import without_a_loss
from ccilportal.risk.reports.scenarios import move_text, percent_text
from ccilportal.rulebook.days import day_text, next_business_day
from ccilportal.rulebook.money import MILLION, in_units, nearest, plain, summary
from ccilportal.rulebook.stress import Stressed

TREND_DAYS = 60
RANKED = 6
"""The members on the morning's page."""


def age_text(moment: datetime | None, now: datetime) -> str:
    if moment is None:
        return "Not known"
    minutes = max(int((now - moment).total_seconds()) // 60, 0)
    hours = minutes // 60
    if hours < 2:
        return f"{plural(minutes, 'minute')} old"
    return f"{hours} hours old" if hours < 48 else f"{hours // 24} days old"


def warnings(fund: Fund, day: StressDay | None) -> Blocks:
    book, blocks = fund.book, Blocks()
    if alert := alert_of(fund):
        blocks.append(Text(str(alert), "danger"))
    watch = Watch.objects.filter(fund=fund).first()
    if watch and watch.fault:
        blocks.append(Text(f"The stress test cannot run. {watch.fault}", "danger"))
    elif watch and has_newer_inputs(fund, watch):
        text = (
            "Something that this test rests on has changed since. A new test is due within a "
            "minute. If none comes, see System health."
        )
        blocks.append(Text(text, "warning"))
    elif book.origin_id and not day:
        blocks.append(Text("A drill's funds are not tested.", "note"))
    elif not day:
        how = "It runs by itself once there are trades and a curve."
        how = how if is_tested_here(fund) else "A risk officer uploads its daily losses."
        blocks.append(Text(f"There is no stress test yet. {how}", "note"))
    if day and day.date < book.today():
        is_late = is_tested_here(fund) or day.date < next_business_day(
            book.today(), holidays(book), -1
        )
        text = f"These figures are of {day_text(day.date)}. Nothing newer has come."
        blocks.append(Text(text, "warning" if is_late else "note"))
    return blocks


def stack(layers: dict[str, tuple[int, int]]) -> Stack:
    return Stack("Layers that it would use, after margin", layers)


@dataclass
class Morning:
    fund: Fund
    day: StressDay

    @cached_property
    def names(self) -> dict[str, str]:
        return dict(self.fund.book.members.values_list("code", "name"))

    def who(self, groups: Sequence[str]) -> str:
        return " and ".join(self.names.get(each, each) for each in groups if each) or "Nobody"

    def blocks(self) -> Blocks:
        if (finding := self.day.finding) is None:
            return self._uploaded()
        now = self.fund.book.now()
        ages = ", ".join(
            f"{x.lower()} {age_text(at, now).lower()}" for x, at in finding.loaded.items()
        )
        covers = {finding.holders.cover: finding.worst, 1: finding.worst_alone}
        return [
            *([Text(" ".join(finding.left_out), "warning")] if finding.left_out else []),
            Headline([self._case(cover, stressed, finding) for cover, stressed in covers.items()]),
            Text(f"{' '.join(self._changes())} Inputs: {ages}."),
            stack(finding.layers),
            self.trend(),
            self.members(finding, RANKED),
            self._reverse(finding),
        ]

    def _uploaded(self) -> Blocks:
        day, missing = self.day, without_a_loss(self.fund, self.day.losses)
        defaulters = [(code, loss) for code, loss in day.defaulters]
        facts = {"Stress loss": f"{summary(day.loss)}: {share_text(day.loss, day.prefunded)}"}
        if day.losses:
            facts["Defaulters"] = self.who([code for code, _ in defaulters])
        return [
            *([Text(f"No loss was uploaded for {missing}.", "warning")] if missing else []),
            Facts(facts),
            Text(" ".join(self._changes())),
            stack(depth(fund_state(self.fund), defaulters)),
            self.trend(),
            *([self.ranked("Largest stress losses", day.losses, RANKED)] if day.losses else []),
        ]

    def ranked(self, title: str, losses: dict[str, int], most: int | None = None) -> Table:
        rows: list[Row] = [(self.names[x], loss) for x, loss in Counter(losses).most_common(most)]
        return Table(title, {"Member": "text", "Loss": "summary"}, rows)

    def _case(self, cover: int, stressed: Stressed, finding: Finding) -> Figure:
        note = "No loss beyond margin, in any scenario"
        if stressed.loss:
            note = (
                f"{share_text(stressed.loss, self.day.prefunded)}. "
                f"{self.who(stressed.defaulters)}, with {move_text(finding.scenario_of(stressed))}"
            )
        return in_crore(
            f"Cover {cover}", stressed.loss, note, is_loss=stressed.loss > self.day.limit
        )

    def trend(self) -> Trend:
        days = days_of(self.fund).values_list("date", "loss", "limit")[:TREND_DAYS]
        return Trend("Daily stress loss", list(days)[::-1], "Alert limit")

    def _changes(self) -> Iterator[str]:
        day = self.day
        if not (last := self.fund.stress_days.filter(date__lt=day.date).first()):
            yield "There is no earlier day to compare with."
            return
        yield f"Since {day_text(last.date)} the loss is {_moved(day.loss - last.loss)}."
        if day.prefunded != last.prefunded:
            yield f"Prefunded resources are {_moved(day.prefunded - last.prefunded)}."
        if (now := day.finding) and (was := last.finding):
            if now.spot != was.spot:
                yield f"Spot went from {plain(was.spot, 4)} to {plain(now.spot, 4)}."
            if set(now.worst.defaulters) != set(was.worst.defaulters):
                yield f"The largest were {self.who(was.worst.defaulters)}."
            if list(now.scenarios) != list(was.scenarios):
                yield "The scenarios have changed."
        before = last.losses
        moves = {code: loss - before.get(code, 0) for code, loss in day.losses.items() if before}
        most = sorted(filter(moves.get, moves), key=lambda code: -abs(moves[code]))[:3]
        if said := [f"{self.names[code]} {_moved(moves[code])}" for code in most]:
            yield f"Largest moves: {'; '.join(said)}."

    def members(self, finding: Finding, most: int | None = None) -> Table:
        banks = [each for each in finding.holders.accounts if not each.account.client_of]
        banks.sort(key=lambda each: -finding.worst_for(each.account.member)[0])
        columns: dict[str, Kind] = {
            "Member": "text",
            "Stress loss": "summary",
            "Worst scenario": "text",
        }
        columns |= {
            "MTM": "summary",
            "Margin": "summary",
            "Net, $ mn": "count",
            "Largest month": "text",
        }
        rows = [self._member(finding, each) for each in banks[:most]]
        note = "A loss is beyond margin, and includes clients' shortfalls. A minus sells dollars."
        return Table("Largest stress losses" if most else "Every member", columns, rows, note=note)

    def _member(self, finding: Finding, holder: Holder) -> Row:
        account = holder.account
        loss, scenario = finding.worst_for(account.member)
        month = f"{holder.month:%b %Y}: {_millions(holder.usd_in_month)}" if holder.month else None
        return (
            self.names[account.member] + (f" ({account.group})" if account.group else ""),
            loss,
            move_text(scenario) if loss else None,
            holder.mtm,
            account.margin,
            nearest(holder.usd, over=MILLION),
            month,
        )

    def _reverse(self, finding: Finding) -> Table:
        def said(move: Fraction | None) -> str:
            return "Out of reach" if move is None else percent_text(move) if move else "Already"

        rows: list[Row] = [(x.layer, said(x.up), said(x.down)) for x in finding.breaking_points]
        columns: dict[str, Kind] = {
            "Layer": "text",
            "Dollar up": "percent",
            "Dollar down": "percent",
        }
        return Table(
            "The move in spot that would use up each layer",
            columns,
            rows,
            empty="No layer holds money.",
        )


def _moved(paise: int) -> str:
    return f"{'up' if paise > 0 else 'down'} {summary(abs(paise))}" if paise else "unchanged"


def _millions(cents: int) -> str:
    return f"{in_units(cents, MILLION, 0, '$')} mn"
