"""The fields of every stored record, keyed by what is stored and never by a class's name."""

from dataclasses import MISSING, fields, is_dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import get_args, get_type_hints

from auctions.models import Ticket
from ccilportal.core.models.proposals import Motion
from ccilportal.core.models.trail import Calculation
from ccilportal.core.steps import STEPS
from ccilportal.files.document import Block, Document
from ccilportal.funds.terms import LayerOrder, Resources
from ccilportal.proof.facts import OutsideFacts
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.rules import RULES
from defaults.models.drills import Setup
from defaults.models.forward import Reserve

OTHERS = {
    "calculation": Calculation,
    "document": Document,
    "facts": OutsideFacts,
    "motion": Motion,
    "order": LayerOrder,
    "parameters": Parameters,
    "reserve": Reserve,
    "resources": Resources,
    "setup": Setup,
    "ticket": Ticket,
}
if find_spec("auctions.draft"):  # Not every release has drafts.
    OTHERS["draft"] = import_module("auctions.draft").Draft


def shapes():
    roots = {
        **{f"step {slug}": step for slug, step in STEPS.items()},
        **{f"block {block.block}": block for block in _records_in(Block)},
        **{f"rule {name}, input": rule.takes for name, rule in RULES.items()},
        **{f"rule {name}, result": rule.gives for name, rule in RULES.items()},
        **{f"record {name}": record for name, record in OTHERS.items()},
    }
    return {name: shape(roots[name]) for name in sorted(roots)}


def shape(record):
    """A field lists the shapes of the records that it may hold. Blocks are listed on their own."""
    hints, blocks = get_type_hints(record), _records_in(Block)
    return {
        "upgrades": len(getattr(record, "upgrades", ())),
        "required": [f.name for f in fields(record) if f.default is f.default_factory is MISSING],
        "fields": {
            f.name: [shape(held) for held in _records_in(hints[f.name]) if held not in blocks]
            for f in fields(record)
        },
    }


def _records_in(hint):
    if isinstance(hint, type) and is_dataclass(hint):
        return [hint]
    return [record for part in get_args(hint) for record in _records_in(part)]


def breaks(then, now):
    """Why records of the shapes `then` would not open as the shapes `now`."""
    for name, old in then.items():
        yield from _breaks(old, now[name], name) if name in now else [f"{name} has gone"]


def _breaks(then, now, where):
    upgraded = now["upgrades"] > then["upgrades"]
    if not upgraded:
        yield from (f"{where}: {n} has gone" for n in then["fields"] if n not in now["fields"])
        yield from (
            f"{where}: {n} has no default" for n in now["required"] if n not in then["required"]
        )
    for name, held in then["fields"].items():
        if kinds := now["fields"].get(name):
            for old in held:  # Any one of a union's records may take it.
                yield from min(
                    (list(_breaks(old, new, f"{where}.{name}")) for new in kinds), key=len
                )
        elif held and name in now["fields"] and not upgraded:
            yield f"{where}: {name} no longer holds a record"
