"""What is left in dumps, backups, logs and the broker."""

import re
import subprocess
from base64 import b64decode
from uuid import uuid4
from zipfile import ZipFile

from auctions.models import Submission
from ccilportal.core.signing import public_keys
from tests.cast import browser_of
from tests.faults.floor import BANKS, UNITS, Floor
from tests.faults.rig import postgres_program

RESERVE, WINNING, LOSING, REPLACED = 87654321, 61234567, 79182736, 65647382
"""In paise, all paid by the clearing house."""


def everything(rig):
    dump = subprocess.check_output([postgres_program("pg_dump"), rig.database], text=True)
    backup = rig.folder / f"{uuid4()}.zip"
    rig.manage("backup", backup)
    with ZipFile(backup) as archive:
        copies = b"".join(map(archive.read, archive.namelist()))
    journal = b"".join(file.read_bytes() for file in rig.folder.rglob("*.aof"))
    bodies = [b64decode(body) for body in re.findall(rb'"body": "([^"]+)"', journal)]
    assert any(b"open-round" in body for body in bodies)
    assert "rounds/<int:round_id>/ticket/" in rig.logs()
    text = dump + rig.logs() + b" ".join([copies, journal, *bodies]).decode("latin-1")
    digits = re.sub(r"(?<=\d)[,.](?=\d)", "", text)
    figures = (RESERVE, WINNING, LOSING, REPLACED)
    return {figure for figure in figures if re.search(rf"(?<![\d:]){figure}(?!\d)", digits)}


def test_no_copy_shows_a_reserve_or_a_losing_bid_or_any_bid_before_the_cut_off(rig):
    floor = Floor(rig, "secrets", reserve=f"-{RESERVE}e-7")
    floor.bid(BANKS[0], -REPLACED)
    for place, code in enumerate(BANKS):
        floor.bid(code, -WINNING if place < UNITS else -LOSING)
    assert everything(rig) == set()
    floor.cut_off_in(0)
    floor.check()
    officer = browser_of(floor.cast.officer).cookies["sessionid"].value
    outcome = floor.cast.book.url("outcome", floor.play.case.number)
    page = rig.request("web-1", "GET", outcome, headers={"Cookie": f"sessionid={officer}"})[2]
    assert "8,76,543.21" in page
    assert everything(rig) == {WINNING}


def test_a_backup_taken_under_load_restores_elsewhere_and_in_place_and_verifies(rig, floor):
    floor.all_bid()
    floor.cut_off_in(0)
    floor.check()
    busy, backup = Floor(rig, "busy"), rig.folder / "backup.zip"
    with busy.bidding():
        busy.more_receipts(20)
        before = set(busy.receipted)
        rig.manage("backup", backup)
        busy.more_receipts(20)

    with rig.connect(autocommit=True) as server:
        server.execute("CREATE DATABASE elsewhere")
    elsewhere = {"DATABASE_URL": f"{rig.database.removesuffix('postgres')}elsewhere"}
    assert "The trail is whole" in rig.manage("restore", backup, **elsewhere)
    file = rig.folder / "case.json"
    script = (
        "from defaults.services.casefile import case_file\n"
        f"open({str(file)!r}, 'wb').write(case_file(Case.objects.get(pk={floor.play.case.pk})))"
    )
    rig.manage("shell", "-c", script, **elsewhere)
    assert "Receipts checked: 20" in rig.manage("verify", file, "--key", public_keys()[0])

    assert "The trail is whole" in rig.manage("restore", backup, "--replace")
    kept = Submission.objects.filter(seat__round=busy.round_id).values_list("key", flat=True)
    assert before <= set(kept) < set(busy.receipted)
    assert busy.bid(BANKS[0])
