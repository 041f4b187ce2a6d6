import subprocess
import sys

import pytest
from django.core.management import call_command

from tests.access.user import text
from tests.browser.portal import ROOT, Portal

PRODUCTION = {
    "CCILPORTAL_PRODUCTION": "1",
    "CCILPORTAL_URL": "https://portal.example",
    "EMAIL_URL": "smtp://mail.invalid",
}
ADD_A_DEMO = "from ccilportal.core.models import Book; Book.objects.create(slug='d', kind='demo')"


@pytest.fixture
def portal(tmp_path):
    portal = Portal(tmp_path)
    portal.env |= PRODUCTION
    return portal


def complaint(portal, *command):
    options = {"env": portal.env, "cwd": ROOT, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, *command], timeout=120, **options)
    assert done.returncode
    return done.stderr


def test_production_names_all_that_is_wrong_and_makes_no_key(portal):
    portal.env |= {"CCILPORTAL_DEBUG": "1", "EMAIL_URL": "", "CCILPORTAL_SECRET_KEY": "secret"}
    portal.env["CCILPORTAL_URL"] = "http://portal.example"
    said = complaint(portal, "manage.py", "start")
    for name in ("DEBUG", "EMAIL_URL", "https://", "SECRET_KEY", "SEAL_KEYS", "SIGNING_KEYS"):
        assert name in said
    assert "Traceback" not in said
    assert not (portal.home / "keys").exists()


def test_production_passes_the_deploy_check_but_will_not_serve_a_demo(portal):
    portal.manage("makekeys")
    assert "DATABASE_URL must name" in complaint(portal, "manage.py", "backup", "copy.zip")
    portal.env["DATABASE_URL"] = f"sqlite:///{portal.home}/portal.sqlite3"
    said = portal.manage("check", "--deploy", "--fail-level=DEBUG")
    assert "no issues (0 silenced)" in said
    assert f"SQLite, in {portal.home}/portal.sqlite3" in said
    portal.manage("migrate")
    portal.env["DATABASE_URL"] = ""  # As a portal has it that has always run on SQLite.
    assert "It is of SQLite, in" in portal.manage("backup", portal.home / "copy.zip")
    portal.manage("shell", "-c", ADD_A_DEMO)
    assert "demo accounts" in complaint(portal, "-c", "import ccilportal.wsgi")
    assert "demo accounts" in complaint(portal, "manage.py", "start")


def test_the_server_can_reset_a_phone_and_leaves_a_record(asha, cast):
    call_command("resetphone", asha.email)
    asha.new_browser().give_password()
    assert "Set up your phone" in text(asha.browser.get("/sign-in/code/"))
    assert cast.book.matter.events.filter(verb="person.reset").exists()


def test_a_shell_reads_the_environment_file_whole_with_an_ampersand_in_it(tmp_path):
    text = (ROOT / "deploy/env").read_text().replace("1/ccilportal", "1/ccilportal?a=1&b=2")
    (tmp_path / "env").write_text(text)
    said = subprocess.check_output(["sh", "-c", "set -a; . ./env; env"], cwd=tmp_path, text=True)
    assert "/ccilportal?a=1&b=2\n" in said
