"""A case's waterfall report, with its revisions and recoveries."""

from collections.abc import Iterator

from ccilportal.core.models import Actor, Working
from ccilportal.files.document import (
    Blocks,
    Document,
    Kind,
    Link,
    Row,
    Tab,
    Table,
    Text,
)
from ccilportal.funds.terms import DEFAULTERS_OWN
from ccilportal.members.models import DMC
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.deadlines import next_deadline
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import Namer, kind_of
from defaults.cases.queries import pseudonyms
from defaults.losses.reports.contingent_layers import contingent_layers
from defaults.losses.reports.story import headline
from defaults.losses.reports.waterfall import Tables, repayment_table, stack
from defaults.models import Recovery, Report

TOTALS_ONLY = "Totals only, while another round can follow. Pseudonyms come after the last."


def namer(facts: CaseFacts, by: Actor) -> Namer | None:
    """The DMC reviews in totals, and by pseudonym once no round can follow."""
    if by.kind != DMC:
        return facts.name
    if facts.may_bid_again():
        return None
    hidden = pseudonyms(facts.case)
    return lambda code: hidden(code) if code in facts.members else facts.name(code)


def outcome(
    facts: CaseFacts, by: Actor, *, revision: str = "", exact: bool = False, only: str = ""
) -> Document:
    """With many pools, the rounds and ranks are those of the pool numbered `only`."""
    name = namer(facts, by)
    blocks: Blocks = [] if name else [Text(TOTALS_ONLY, "note")]
    reports = list(facts.case.reports.select_related("working"))
    report = next((each for each in reports if str(each.revision) == revision), facts.report)
    summary, tables = _report(facts, name, report, exact)
    blocks += [*summary, Tab("Auction"), *kind_of(facts.case).rounds(facts, name, only)]
    blocks += [Tab("Waterfall in full"), *tables]
    if report == facts.report:  # They show today's claim and approvals.
        blocks += [Tab("Insurance and approvals"), *contingent_layers(facts)]
    if name and report:
        blocks += [Tab("Recoveries"), *_recoveries(report, name)]
    blocks += [Tab("Revisions"), *_revisions(reports)]
    return Document(
        f"Outcome: {facts.case}",
        blocks,
        facts.case.subtitle,
        reference=facts.case.file_name(report.revision if report else 0),
    )


def _report(
    facts: CaseFacts, name: Namer | None, report: Report | None, exact: bool
) -> tuple[Blocks, Blocks]:
    """The story for the first screen, and the tables of FF Annexure 2."""
    working = report.working if report else facts.case.provisional
    if working is None or facts.case.withdrawn_at:
        return [Text("There is no waterfall report. One appears when a round closes.", "note")], []
    own = [layer.name for layer in facts.case.resources.layers if layer.source in DEFAULTERS_OWN]
    tables = Tables(working, name, own=own, exact=exact)
    sources = kind_of(facts.case).loss_sources(facts) if report and report == facts.report else []
    summary: Blocks = [
        _standing(facts, report, time_text(working.at)),
        headline(facts, tables.found),
        Tab("Summary"),
        stack("The waterfall", tables.found),
        *sources,
    ]
    same = f"revision={report.revision if report else ''}&tab=waterfall-in-full"
    if exact:
        switch = Link("Show summary figures.", f"?{same}")
    else:
        switch = Link("Show every paisa.", f"?exact=1&{same}")
    return summary, [Text("As in FF Annexure 2.", link=switch), *tables.blocks()]


def _standing(facts: CaseFacts, report: Report | None, at: str) -> Text:
    """Whether the report is provisional, superseded or final, and what the case waits for."""
    if report and report != facts.report:
        return Text(f"Superseded waterfall, made {at}. A later revision replaces it.", "warning")
    coming = f"{kind_of(facts.case).progress(facts).next}."
    if deadline := next_deadline(facts):
        coming += f" The next deadline is {time_text(deadline)}."
    if report is None:
        said = [f"Provisional waterfall, as of {at}.", facts.estimated(), coming]
        return Text(" ".join(filter(None, said)), "warning")
    revised = f", revision {report.revision}" if report.revision else ""
    return Text(f"Final waterfall{revised}, as of {at}. {coming}", "good")


def _revisions(reports: list[Report]) -> Blocks:
    rows: list[Row] = []
    for report in reports:
        label = f"Revision {report.revision}" if report.revision else "First"
        rows.append((Link(label, f"?revision={report.revision}"), report.working.at, report.reason))
    columns: dict[str, Kind] = {"Report": "text", "Made": "time", "Reason": "text"}
    return [Table("Revisions", columns, rows)] if len(rows) > 1 else []


def _recoveries(report: Report, name: Namer) -> Iterator[Table]:
    for recovery, working in recoveries_under(report):
        title = f"Recovery of {time_text(recovery.at)}: {recovery.reference}"
        yield repayment_table(title, working.found(RECOVER), name, working.get_absolute_url())


def recoveries_under(report: Report) -> list[tuple[Recovery, Working]]:
    """Each recovery that came while this report stood or earlier, as it was shared under it."""
    case = report.case
    workings = case.matter.workings.filter(rule__in=(WATERFALL.name, RECOVER.name)).order_by("pk")
    if revised := case.reports.filter(revision=report.revision + 1).first():
        workings = workings.filter(pk__lt=revised.working_id)
    recorded = list(case.matter.events.filter(verb="record-recovery").values_list("pk", flat=True))
    corrections = case.matter.proposals.filter(step="correct-recovery").exclude(event=None)
    corrected = [(x.event_id or 0, x.motion.terms["number"]) for x in corrections.order_by("event")]
    standing: list[Working] = []
    place = 0
    for working in workings if recorded else ():
        while corrected and corrected[0][0] <= working.calculation.after:
            place = corrected.pop(0)[1] - 1  # A correction shares them again from its own.
        if working.rule == WATERFALL.name:
            place = 0  # A revision shares the earlier recoveries again, from the first.
        elif len(standing) < sum(event <= working.calculation.after for event in recorded):
            standing.append(working)
        else:
            standing[place] = working
            place += 1
    return list(zip(case.recoveries.all(), standing, strict=False))
