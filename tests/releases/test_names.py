"""A program that was written against a release still finds every name, and can call it."""

import json
import subprocess
import sys
from importlib import import_module

import pytest

from ccilportal.renamed import PARAMETERS
from tests.browser.portal import ROOT
from tests.releases.frozen import RELEASES
from tests.releases.names import parameters, reach

ADVICE = "Add what you moved or renamed to the table in ccilportal/renamed.py."


def takes_the_same(old, new):
    """Parameters keep their places and their defaults, and a new one has a default."""
    old, new = old.split(), new.split()
    for place, parameter in enumerate(old):
        name, optional = parameter.strip("*="), parameter.endswith("=")
        now = new if parameter.startswith("*") else new[place : place + 1]
        same = [each for each in now if each.strip("*=") in (name, PARAMETERS.get(name))]
        if not same or (optional and not same[0].endswith("=")):
            return False
    known = {PARAMETERS.get(each.strip("*=")) for each in old} | {each.strip("*=") for each in old}
    return all(each.endswith("=") or each.strip("*") in known for each in new)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_released_name_imports_from_its_old_place_with_its_parameters(release):
    broken = []
    for module, names in json.loads((release / "names.json").read_text()).items():
        for name, old in names.items():
            try:
                new = parameters(reach(import_module(module), name))
            except (ImportError, AttributeError):
                broken.append(f"{module}.{name} has gone")
                continue
            if not takes_the_same(old, new):
                broken.append(f"{module}.{name} took ({old}), and now takes ({new})")
    assert not broken, "\n".join([*broken, ADVICE])


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("a b=", "a b= *c=", True),
        ("s", "facts", True),
        ("a b", "b a", False),
        ("a b=", "a b", False),
        ("a", "a *b", False),
        ("a *b=", "a", False),
    ],
)
def test_which_changes_of_parameters_break_a_caller(old, new, same):
    assert takes_the_same(old, new) == same


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_old_name_warns_is_the_new_thing_and_takes_its_old_keywords(cast):
    from ccilportal.core.locks import book_transaction
    from defaults.losses.allocation import LossAllocation

    with pytest.warns(DeprecationWarning, match="writing is now .*locks.book_transaction"):
        from ccilportal.core.locks import writing
    with pytest.warns(DeprecationWarning, match="Sharing is now"):
        from defaults.queries.sharing import Sharing
    from defaults.services import calls

    from auctions.services.outages import is_in_doubt

    assert (writing, Sharing) == (book_transaction, LossAllocation)
    play = cast.open_round()
    facts = play.facts
    assert Sharing(s=facts, lines=[]).s is facts
    assert calls.to_call(s=facts) == calls.to_call(facts)
    assert calls.CallGap.obstacle(s=facts) == "Resources meet all that is needed so far."
    assert is_in_doubt(held=play.round) is False
    with pytest.raises(ImportError):
        from defaults.services.calls import never_was  # noqa: F401


def test_an_old_module_imports_first_of_all_in_a_new_process():
    script = "from ccilportal.rulebook.layers import Call; print(Call.__name__)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, "DeprecationWarning" in done.stderr) == ("CappedCall\n", True)
