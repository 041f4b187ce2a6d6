"""Today's code, on what each release stored and signed."""

import json
import shutil

import pytest

from tests.browser.portal import Portal, own_database
from tests.releases.frozen import (
    ADVICE,
    FOR_THE_TEST_CLIENT,
    LATE_REPORT,
    RELEASES,
    kept_by_others,
    verified,
)
from tests.releases.shapes import breaks, shapes

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
HEADS = sorted(head for release in RELEASES for head in release.glob("*/signed/*.head.json"))


def case_of(head):
    return head.name.removesuffix(".head.json")


def test_the_first_release_is_still_here():
    assert "c225b44" in {head.parents[2].name for head in HEADS}, f"It has gone. {ADVICE}"


@each_release
def test_every_released_shape_still_opens(release):
    broken = list(breaks(json.loads((release / "shapes.json").read_text()), shapes()))
    advice = (
        "A released record no longer opens. Keep every step, rule and block. Give a new field a "
        "default. To drop or rename a field, add a function to its class's `upgrades`."
    )
    assert not broken, "\n".join([*broken, advice, ADVICE])


@pytest.mark.parametrize(
    "head", HEADS, ids=lambda head: f"{head.parents[2].name}-{head.parents[1].name}-{case_of(head)}"
)
def test_a_cases_signed_files_verify_alone_and_against_its_case_file(head):
    others = kept_by_others(head.parent, case_of(head))
    verified(*others)
    if (file := head.with_name(f"{case_of(head)}.json")).exists():
        verified(file, *others)


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_report_made_after_a_withdrawal_verifies_with_a_note(database):
    """Only this release has the fault."""
    [release] = [each for each in RELEASES if each.name == "c225b44"]
    said = verified(release / database / "signed" / f"{LATE_REPORT}.json")
    noted = any(line.startswith("Note:") and "withdrawn" in line for line in said)
    assert noted, f"`verify` must note a working that was made after the withdrawal. {ADVICE}"


@pytest.mark.long
@each_release
def test_a_release_is_restored_and_its_cases_go_on(release, tmp_path):
    with own_database() as database:
        folder = release / ("postgresql" if database else "sqlite")
        portal = Portal(tmp_path / "home", database)
        portal.env |= FOR_THE_TEST_CLIENT
        shutil.copytree(release / "keys", portal.home / "keys")
        script = f"from tests.releases.upgraded import check; check({str(folder)!r})"
        try:
            portal.manage("restore", folder / "backup.zip")
            portal.manage("shell", "-c", script)
        except AssertionError as fault:
            message = f"{fault}\nRelease {release.name} no longer upgrades whole. {ADVICE}"
            raise pytest.fail.Exception(message, pytrace=False) from None
