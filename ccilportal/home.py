"""The data folder, and the keys that are kept in it rather than in the database."""

import os
from contextlib import suppress
from pathlib import Path
from secrets import token_hex
from tempfile import NamedTemporaryFile

from cryptography.fernet import Fernet

from ccilportal.rulebook.refusal import Refusal

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "templates").is_dir()
SQLITE = "portal.sqlite3"


def folder() -> Path:
    usual = PACKAGE.parent / ".data" if IN_CHECKOUT else "~/.local/share/ccilportal"
    home = Path(os.environ.get("CCILPORTAL_HOME") or usual).expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def key(name: str) -> str:
    """The key `CCILPORTAL_<NAME>` from the environment, or else from a file made at first use."""
    if given := os.environ.get(f"CCILPORTAL_{name.upper()}"):
        return given
    path = folder() / "keys" / name
    if not path.exists():
        path.parent.mkdir(mode=0o700, exist_ok=True)
        # A link appears whole or not at all, so processes that start together agree on one key.
        with NamedTemporaryFile(dir=path.parent, buffering=0) as draft, suppress(FileExistsError):
            draft.write(token_hex(32).encode() if name == "secret_key" else Fernet.generate_key())
            os.link(draft.name, path)
    return path.read_text().strip()


def add_key(name: str) -> Path:
    """Put a new key before those in a file of keys."""
    if os.environ.get(variable := f"CCILPORTAL_{name.upper()}"):
        message = f"{variable} is set. Put 32 random bytes, in URL-safe base64, first in that list."
        raise Refusal("key_in_environment", message)
    keys, path = f"{Fernet.generate_key().decode()},{key(name)}", folder() / "keys" / name
    with NamedTemporaryFile(dir=path.parent, buffering=0, delete=False) as draft:
        draft.write(keys.encode())
        os.fsync(draft.fileno())
    return Path(draft.name).replace(path)
