"""A forger who holds the portal's own key, so that it is never just a signature that fails."""

import json
import re
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from ccilportal.core.signing import sign
from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import Fault
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.records import dump, load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.rules import RULES
from defaults.cases.casefile import case_file


def read(case):
    return json.loads(case_file(case))


def check(file, against=None):
    return verify(load(Signed, file), against and load(CaseFile, against["body"]))


def signed_again(file):
    return dump(sign(file["format"], file["body"]))


def last(body, rule):
    return [each for each in body["workings"] if each["rule"] == rule][-1]


def recompute(working):
    """Give it the result that follows from its input, if any does."""
    rule = RULES[working["rule"]]
    with suppress(Refusal):
        working["result"] = dump(rule.apply(load(rule.takes, working["input"])))


def rework(body, rule, change):
    """Change the input of a rule's last working."""
    change((working := last(body, rule))["input"])
    recompute(working)


def other_than(value):
    """A number by one, and a date or a time by a day."""
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case str() if re.match(r"\d{4}-\d\d-\d\d(T|$)", value):
            return f"{date.fromisoformat(value[:10]) + timedelta(1)}{value[10:]}"
        case str() if re.fullmatch(r"-?[\d.]{1,30}", value):
            return str(Decimal(value) + 1)
        case dict():
            return {"A": "1.00"}
    return "Z"


def fault_in(file):
    try:
        check(file)
    except Fault as fault:
        return str(fault)
    return ""


def assert_named(honest, forgeries):
    """Each forgery is a change to the file's body, and a pattern for what `verify` must say."""
    assert check(honest)
    text = json.dumps(honest)
    for forge, named in forgeries:
        file = json.loads(text)
        forge(file["body"])
        assert file != honest, named
        assert re.search(named, fault_in(signed_again(file))), named
