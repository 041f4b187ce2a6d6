"""Run by `scripts/freeze-release` inside a checkout of the release, once for each database."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.browser.portal import Portal, own_database
from tests.releases.frozen import FOR_THE_TEST_CLIENT


def freeze(release):
    with TemporaryDirectory() as home, own_database() as database:
        portal, keys = Portal(Path(home), database), release / "keys"
        portal.env |= FOR_THE_TEST_CLIENT
        if keys.exists():
            shutil.copytree(keys, portal.home / "keys")
        portal.manage("migrate")
        script = f"from tests.releases.keeping import keep; keep({str(release)!r})"
        portal.manage("shell", "-c", script)
        shutil.copytree(portal.home / "keys", keys, dirs_exist_ok=True)


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
