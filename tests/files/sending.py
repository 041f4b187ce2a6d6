"""Uploading a table as the pages do."""

from ccilportal.core.services.proposals import vote
from ccilportal.files.document import Table, Text
from ccilportal.site.services.uploads import flow
from ccilportal.site.services.uploads.targets import TARGETS


def send(by, kind, content):
    raw = content.encode() if isinstance(content, str) else content
    known = {"segment": by.book.segments.get(code="FF"), "date": by.book.today(), "interest": 0}
    known["fund"] = by.book.funds.get(code="FF")
    terms = {name: known[name] for name in TARGETS[kind].asks}
    return flow.receive(by=by, kind=kind, name="a.csv", size=len(raw), chunks=[raw], **terms)


def load(by, kind, content):
    upload = send(by, kind, content)
    assert upload.state == "read", upload.report
    return flow.confirm(upload, upload.seen)


def approved(cast, kind, content):
    upload = load(cast.admin, kind, content)
    proposal = cast.book.matter.proposals.get(key=upload.key)
    assert vote(by=cast.second_admin, proposal=proposal, choice="approve").state == "done"


def errors(upload):
    """Each one's row, column and value."""
    [table] = [block for block in upload.blocks if isinstance(block, Table)]
    assert table.title == "Errors"
    return [tuple(row[:3]) for row in table.rows]


def said(upload):
    return " ".join(block.text for block in upload.blocks if isinstance(block, Text))
