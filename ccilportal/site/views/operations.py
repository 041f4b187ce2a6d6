"""Whether the portal is ready for a round: a page for people, and metrics for Prometheus."""

from collections.abc import Iterator
from secrets import compare_digest

from django.conf import settings
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from auctions.models import Round, Submission
from ccilportal.core import health
from ccilportal.files.document import Blocks, Document, Row, Table, Text
from ccilportal.members.access import page, show_document
from ccilportal.members.models import ADMIN, OFFICER, Role
from ccilportal.site.catalogue import JOBS


@page(ADMIN, OFFICER)
def readiness(request: HttpRequest, by: Role) -> HttpResponse:
    parts, backlogs = health.parts(), health.backlogs(JOBS.values())
    faults = [f"The {part.name} is down. {part.harm}" for part in parts if not part.up]
    faults += [f"The job “{each.job}” is overdue." for each in backlogs if each.overdue]
    states: list[Row] = [
        (p.name.capitalize(), f"{'Up' if p.up else 'Down'}: {p.said}") for p in parts
    ]
    work: list[Row] = [
        (each.job, "Overdue" if each.overdue else "In hand", each.due, each.moved)
        for each in backlogs
        if each.due
    ]
    blocks: Blocks = [
        *([Text(fault, "danger") for fault in faults] or [Text("Every part is working.", "good")]),
        Table("Parts", {"Part": "text", "Status": "text"}, states),
        Table(
            "Work that is due",
            {"Job": "text", "Status": "text", "Items waiting": "count", "Last up to date": "time"},
            work,
            empty="None: the workers have kept up.",
        ),
    ]
    return show_document(request, Document("System health", blocks))


@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token, given = settings.METRICS_TOKEN, request.headers.get("Authorization", "")
    if not (token and compare_digest(given.encode(), f"Bearer {token}".encode())):
        raise Http404
    return HttpResponse(generate_latest(_Portal()), CONTENT_TYPE_LATEST)


class _Portal(Collector):
    """Read from the database, so every web server gives the same answer."""

    def collect(self) -> Iterator[Metric]:
        parts, backlogs, now = health.parts(), health.backlogs(JOBS.values()), timezone.now()
        ages = {part.name: (now - part.heard).total_seconds() for part in parts if part.heard}
        yield _gauge("up", "1 if the part works.", "part", {p.name: p.up for p in parts})
        yield _gauge("heartbeat_age_seconds", "Since the part was heard.", "part", ages)
        yield _gauge("work_due", "Pieces of work.", "job", {b.job: b.due for b in backlogs})
        overdue: dict[str, float] = {each.job: each.overdue for each in backlogs}
        yield _gauge("work_overdue", "1 if the job is stuck.", "job", overdue)

        live = Round.objects.filter(allotted_at=None, cancelled_at=None)
        live = live.filter(auction__matter__book__kind="live")
        held = live.exclude(on_hold="").count()
        rounds: dict[str, float] = {"under_way": live.count() - held, "on_hold": held}
        yield _gauge("rounds", "Rounds of the live book.", "state", rounds)
        last = Submission.objects.aggregate(last=Max("pk", default=0))["last"]
        yield CounterMetricFamily("ccilportal_receipts", "The last receipt's number.", last)


def _gauge(name: str, about: str, label: str, values: dict[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"ccilportal_{name}", about, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
