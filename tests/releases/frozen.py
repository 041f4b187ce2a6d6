"""The frozen releases, and what to do when one breaks. `scripts/freeze-release` adds one."""

import io
from contextlib import redirect_stdout
from datetime import datetime
from pathlib import Path

from ccilportal.cli import verify
from ccilportal.rulebook.days import IST

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/shapes.json"))
NOW = datetime(2026, 5, 14, 9, tzinfo=IST)
FOR_THE_TEST_CLIENT = {"CCILPORTAL_HOSTS": "testserver", "CCILPORTAL_REQUESTS_A_SECOND": "10000"}
LATE_REPORT = "withdrawn-2"
"""The case whose queued report ran after its withdrawal."""

ADVICE = "Do not change the frozen files: see 'Changing a stored format' in docs/compatibility.md."
NEW_RULE = (
    "If a rule now gives another result, give the rule a new version and keep the old function "
    "in its `earlier`."
)


def verified(*files):
    """The lines that `ccilportal verify` prints for these files."""
    try:
        with redirect_stdout(io.StringIO()) as said:
            verify.run([str(file) for file in files])
    except (SystemExit, Exception) as fault:
        message = f"A released record no longer verifies. {fault}\n{NEW_RULE} {ADVICE}"
        raise AssertionError(message) from (None if isinstance(fault, SystemExit) else fault)
    return [line.strip() for line in said.getvalue().splitlines()]


def kept_by_others(signed, name):
    """The receipts, results and head that were given out during a case."""
    return sorted(signed.glob(f"{name}.*.json"))
