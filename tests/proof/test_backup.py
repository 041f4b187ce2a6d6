"""Through the commands, on the kind of database that the tests run on."""

import shutil
import subprocess
import sys

import pytest
from django.db import connection

from tests.browser.portal import ROOT, Portal, own_database

FINISH_A_CASE = """
import time_machine
from tests.cast import Cast, run_due_jobs
with time_machine.travel("2026-05-14 09:00"):
    play = Cast().open_round()
    play.bid("A", (10, -6))
    play.close()
    play.finalise()
    run_due_jobs()
"""
EXPORT = """
from defaults.models import Case
from defaults.services.casefile import case_file
print(case_file(Case.objects.get()).decode())
"""


def refusal(portal, *arguments):
    command = [sys.executable, ROOT / "manage.py", *arguments]
    done = subprocess.run(command, env=portal.env, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.long
def test_a_backup_restores_only_whole_and_with_its_keys_and_then_verifies(tmp_path, unstarted):
    backup, damaged, file = (tmp_path / name for name in ("backup.zip", "damaged.zip", "case.json"))
    with own_database() as second:
        old, new = unstarted, Portal(tmp_path / "new", second)
        old.manage("migrate")
        old.manage("shell", "-c", FINISH_A_CASE)
        old.manage("backup", backup)
        assert "already exists" in refusal(old, "backup", backup)
        assert "Add --replace" in refusal(old, "restore", backup)
        assert "No seal key here opens" in refusal(new, "restore", backup)

        shutil.copytree(old.home / "keys", new.home / "keys", dirs_exist_ok=True)
        whole = backup.read_bytes()
        damaged.write_bytes(whole[:5000] + bytes(100) + whole[5100:])
        assert "is damaged" in refusal(new, "restore", damaged)
        assert "The trail is whole" in new.manage("restore", backup)
        file.write_text(new.manage("shell", "--no-imports", "-c", EXPORT))
    assert "Receipts checked: 1" in new.manage("verify", file)


@pytest.mark.long
def test_a_backup_in_the_first_format_replaces_a_later_database(tmp_path):
    release, file = ROOT / "tests/releases/c225b44", tmp_path / "case.json"
    backup = release / connection.vendor / "backup.zip"
    with own_database() as database:
        portal = Portal(tmp_path / "home", database)
        shutil.copytree(release / "keys", portal.home / "keys")
        portal.manage("migrate")
        portal.manage("shell", "-c", FINISH_A_CASE)
        assert "The trail is whole" in portal.manage("restore", backup, "--replace")
        export = EXPORT.replace("get()", 'get(book__slug="settled", number=1)')
        file.write_text(portal.manage("shell", "--no-imports", "-c", export))
    assert "in the rehearsal settled" in portal.manage("verify", file)
