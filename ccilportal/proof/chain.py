"""A matter's audit events, each hashed with all that came before it."""

from collections.abc import Collection, Sequence

from pydantic import AwareDatetime

from ccilportal.proof.fault import require
from ccilportal.proof.signing import Signed, digest
from ccilportal.rulebook.records import Record, dump

HEAD = "ccilportal/head/1"


class Entry(Record):
    event: int
    at: AwareDatetime
    person: int | None
    verb: str
    text: str
    commitment: str


class Head(Record):
    matter: int
    length: int
    digest: str


class Linked(Record):
    entry: Entry
    digest: str
    key: str = ""
    signature: str = ""
    """Of the head, if the chain ended here when it was signed."""


def extend(previous: str, entry: Entry) -> str:
    """The first event follows the empty string."""
    return digest(previous, dump(entry))


def check_chain(matter: int, links: Sequence[Linked], keys: Collection[str]) -> None:
    previous = ""
    for length, link in enumerate(links, 1):
        place = f"Link {length} of the trail (event {link.entry.event})"
        require(
            link.digest == extend(previous, link.entry),
            f"{place} does not follow from those before it: an event was changed, added or lost.",
        )
        if link.signature or length == len(links):
            head = Signed(HEAD, dump(Head(matter, length, link.digest)), link.key, link.signature)
            require(head.is_intact(), f"{place} is not validly signed as a head of the trail.")
            require(link.key in keys, f"{place} is signed with a key that is not the portal's.")
        previous = link.digest
