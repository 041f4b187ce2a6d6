"""Play the scene, and keep what the release's own code stored, signed and read."""

import json
from pathlib import Path

import time_machine
from django.core.management import call_command
from django.db import connection

from auctions.models import Seat
from auctions.reports.signed import signed_receipt, signed_result
from ccilportal.core.services.chain import signed_head
from defaults.cases.casefile import case_file, is_finished
from defaults.models import Case
from tests.releases import scene
from tests.releases.figures import figures, name_of
from tests.releases.frozen import NOW
from tests.releases.names import names
from tests.releases.shapes import shapes


@time_machine.travel(NOW, tick=False)
def keep(release):
    folder = Path(release, connection.vendor)
    (folder / "signed").mkdir(parents=True)
    scene.play()
    for case in Case.objects.all():
        for name, content in _signed_files(case):
            (folder / "signed" / f"{name}.json").write_bytes(content)
    _write(folder / "figures.json", figures())
    _write(folder.parent / "shapes.json", shapes())
    _write(folder.parent / "names.json", names())
    call_command("backup", folder / "backup.zip")


def _signed_files(case):
    """Each name starts with its case's, which ties it to that case's file."""
    name = name_of(case)
    if is_finished(case):
        yield name, case_file(case)
    yield f"{name}.head", signed_head(case.matter.links.last()).as_bytes()
    for seat in Seat.objects.filter(round__auction__matter=case.matter).exclude(latest=None):
        yield f"{name}.receipt-{seat.latest_id}", signed_receipt(seat.latest).as_bytes()
        if seat.round.allotted_at:
            yield f"{name}.result-{seat.pk}", signed_result(seat).as_bytes()


def _write(path, data):
    """A line for each entry, so that a search finds it."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
