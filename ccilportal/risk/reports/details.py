"""What lies behind the morning's page: every scenario, one that is tried, and every day."""

from dataclasses import replace
from urllib.parse import urlencode

from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.queries.trial import depth
from ccilportal.risk.findings import Finding
from ccilportal.risk.queries.days import days_of, share_text
from ccilportal.risk.reports.morning import Morning, stack
from ccilportal.risk.reports.scenarios import move_text
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import plain, summary
from ccilportal.rulebook.stress import Scenario, Stressed


def every_scenario(morning: Morning, finding: Finding, *, drills: bool, workings: bool) -> Table:
    columns: dict[str, Kind] = {"Scenario": "text", "Moves": "text", "Defaulters": "text"}
    columns |= {"Loss": "summary", "Rehearse": "text"} if drills else {"Loss": "summary"}
    rows: list[Row] = [
        (
            scenario.name,
            move_text(scenario),
            morning.who(result.defaulters),
            result.loss,
            *([drill_link(morning.fund, finding, scenario, result)] if drills else []),
        )
        for scenario, result in zip(finding.scenarios, finding.results, strict=True)
    ]
    working = morning.day.working.get_absolute_url() if workings and morning.day.working else ""
    return Table("Every scenario", columns, rows, working=working)


def tried(morning: Morning, finding: Finding, result: Stressed) -> Blocks:
    day = morning.day
    facts = {
        "Loss": f"{summary(result.loss)}: {share_text(result.loss, day.prefunded)}",
        "Defaulters": morning.who(result.defaulters),
    }
    note = f"On the book that was tested on {time_text(day.at)}. Prices are not rounded."
    return [
        Facts(facts),
        stack(depth(fund_state(morning.fund), finding.holders.defaulting(result))),
        replace(morning.ranked("Losses beyond margin", result.by_member), note=note),
    ]


def drill_link(fund: Fund, finding: Finding, scenario: Scenario, result: Stressed) -> Link | None:
    """A drill's shock is in rupees, and it has at most two defaulters."""
    defaulters = [code for code, loss in finding.holders.defaulting(result) if loss][:2]
    if not defaulters:
        return None
    spot = scenario.moved(finding.spot, 0) - finding.spot
    premia = scenario.moved(finding.a_year, 365) - finding.a_year - spot
    query = {
        "scenario": "two-defaults" if defaulters[1:] else "thin-auction",
        "source": "copy",
        "target": "",
        **dict(zip(("first", "second"), defaulters, strict=False)),
        "spot": plain(spot, 4),
        "premia": plain(premia, 4),
    }
    return Link("Drill this", f"{fund.book.url('new-drill')}?{urlencode(query)}")


def every_day(fund: Fund) -> Table:
    rows = QueryRows(
        days_of(fund),
        lambda day: (day.date, day.loss, day.prefunded, "Alert" if day.loss > day.limit else ""),
        sorts=("date", "loss", "prefunded", ""),
        searches=("date",),
    )
    columns: dict[str, Kind] = {"Day": "day", "Stress loss": "summary", "Prefunded": "summary"}
    return Table("Every day", columns | {"Status": "text"}, rows)
