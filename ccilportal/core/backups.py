"""A backup is one zip file: the database as it stood at one instant, and a manifest. No keys."""

import json
import os
import sqlite3
import subprocess
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.utils import timezone
from psycopg.conninfo import make_conninfo

from ccilportal.core import sealing, signing
from ccilportal.core.models import Matter
from ccilportal.rulebook.refusal import Refusal

FORMAT = "ccilportal/backup/1"
DATABASE, MANIFEST = "database", "manifest.json"


def back_up(path: Path) -> None:
    """The file appears whole or not at all, and never in place of another."""
    manifest = {
        "format": FORMAT,
        "database": connection.vendor,
        "made": timezone.now().isoformat(),
        "wrapped_keys": list(Matter.objects.values_list("wrapped_key", flat=True)),
        "signing_key": signing.public_keys()[0],
    }
    if path.exists():
        raise Refusal("exists", f"{path} already exists. Choose another name.")
    try:
        with TemporaryDirectory(dir=path.parent) as folder:
            copy, draft = Path(folder, DATABASE), Path(folder, "draft")
            if connection.vendor == "sqlite":
                _copy_sqlite(connection.settings_dict["NAME"], copy)
            else:
                _postgres("pg_dump", "--format=custom", "--compress=0", f"--file={copy}")
            with ZipFile(draft, "w", ZIP_DEFLATED) as archive:
                archive.writestr(MANIFEST, json.dumps(manifest))
                archive.write(copy, DATABASE)
            draft.chmod(0o600)
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.rename(path)
    except OSError as error:
        raise Refusal("not_written", f"{path} cannot be written: {error.strerror}.") from None


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The backup's database, once it is known to be whole and to suit this portal's keys."""
    with TemporaryDirectory() as folder:
        try:
            with ZipFile(path) as archive:
                _check(json.loads(archive.read(MANIFEST)))
                copy = Path(archive.extract(DATABASE, folder))
        except OSError as error:
            raise Refusal("bad_backup", f"{path} cannot be read: {error.strerror}.") from None
        except (BadZipFile, zlib.error, KeyError, ValueError):
            raise Refusal("bad_backup", f"{path} is damaged, or is not a backup.") from None
        yield copy


def restore(copy: Path) -> None:
    """In one transaction, so a running portal sees the old data or the new."""
    tables = connection.introspection.django_table_names(only_existing=True)
    connection.close()
    if connection.vendor == "sqlite":
        _copy_sqlite(copy, connection.settings_dict["NAME"])
        return
    with TemporaryDirectory() as folder:
        script = Path(folder, "restore.sql")
        options = ["--clean", "--if-exists", "--no-owner", "--no-acl", f"--file={script}"]
        _run("pg_restore", *options, str(copy))
        # The script drops only what the backup holds, and a later release's tables lean on that.
        drop = [f"--command=DROP TABLE {', '.join(tables)} CASCADE"] if tables else []
        options = ["--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"]
        _postgres("psql", *options, *drop, f"--file={script}")


def _check(manifest: dict[str, str]) -> None:
    if manifest["format"] != FORMAT:
        raise Refusal("bad_backup", f"This version restores {FORMAT}, not {manifest['format']}.")
    if manifest["database"] != connection.vendor:
        message = f"This is a backup of {manifest['database']}, not of {connection.vendor}."
        raise Refusal("other_database", message)
    try:
        for wrapped in manifest["wrapped_keys"]:
            sealing.unwrap(wrapped)
    except ImproperlyConfigured:
        message = "No seal key here opens this backup. Put back the keys of its day first."
        raise Refusal("wrong_keys", message) from None
    if manifest["signing_key"] not in signing.public_keys():
        raise Refusal("wrong_keys", "This backup's signing key is not here. Put it back first.")


def _copy_sqlite(source: Path, target: Path) -> None:
    with (
        closing(sqlite3.connect(source, timeout=60)) as old,
        closing(sqlite3.connect(target, timeout=60)) as new,
    ):
        old.backup(new)


def _postgres(program: str, *arguments: str) -> None:
    """The password goes by the environment, where other users cannot read it."""
    given = connection.get_connection_params()
    terms = {k: str(v) for k, v in given.items() if type(v) in (str, int) and k != "password"}
    secret = {"PGPASSWORD": given["password"]} if given.get("password") else {}
    _run(program, f"--dbname={make_conninfo(**terms)}", *arguments, **secret)


def _run(program: str, *arguments: str, **secret: str) -> None:
    command = [program, *arguments]
    try:
        done = subprocess.run(command, env=os.environ | secret, capture_output=True, text=True)
    except FileNotFoundError:
        raise Refusal("no_client", f"Install PostgreSQL's client: {program} is missing.") from None
    if done.returncode:
        raise Refusal("not_copied", f"{program} failed. {done.stderr.strip()}")
