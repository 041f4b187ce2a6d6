"""Every step says how it is corrected, and what each of its figures is compared with."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import get_args, get_type_hints

import pytest

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import (
    DollarsField,
    MomentField,
    PriceField,
    RateField,
    RupeesField,
)
from ccilportal.core.steps import STEPS, Step
from ccilportal.proof.steps import DECIDERS, REOPENING
from ccilportal.rulebook.records import Amount, Money, Rate, Record
from ccilportal.site.catalogue import FORMS

FIGURE_FIELDS = (RateField, RupeesField, DollarsField, PriceField, MomentField)
each_step = pytest.mark.parametrize("slug", FORMS)


def is_a_figure(kind):
    """A rate, a price, an amount or a deadline, or something that holds one."""
    if any(kind == each for each in (Rate, Money, Amount, datetime)):
        return True
    if is_dataclass(kind) and isinstance(kind, type):
        return any(map(is_a_figure, get_type_hints(kind, include_extras=True).values()))
    scaled_like_money = get_args(Money)[1] in get_args(kind)
    return scaled_like_money or any(map(is_a_figure, get_args(kind)))


def uncompared(form):
    step = form.step
    kinds = get_type_hints(step, include_extras=True)
    names = {each.name for each in fields(step)}
    figures = {name for name in names if is_a_figure(kinds[name])}
    figures |= {x for x, box in form.base_fields.items() if isinstance(box, FIGURE_FIELDS)} & names
    compared = {name for method in step.comparisons() for name in method.compares}
    assert compared <= names, "It compares a field that it does not have."
    return figures - compared - {name for name, limit in step.bounds.items() if limit}


@each_step
def test_a_step_says_how_it_is_corrected_or_why_it_cannot_be(slug):
    remedy = vars(FORMS[slug].step).get("remedy")
    assert remedy, "Give it a `remedy` of its own: `corrected_by` or `for_good`."
    assert remedy.by in STEPS if remedy.by else remedy.how


@each_step
def test_each_figure_names_what_it_is_compared_with(slug):
    assert not uncompared(FORMS[slug]), "Mark a method with `compares`, or list it in `bounds`."


def test_the_walk_finds_a_figure_that_nothing_compares():
    class Part(Record):
        price: Money

    class Careless(Step):
        parts: Sequence[Part]
        due_at: datetime | None
        shift: int
        units: int

    class CarelessForm(StepForm):
        step = Careless
        shift = RateField()

    assert uncompared(CarelessForm) == {"parts", "due_at", "shift"}


def test_a_correction_takes_a_second_person():
    correcting = [x for x in DECIDERS if x.startswith(("correct-", "withdraw-", "reverse-"))]
    assert correcting
    assert not [slug for slug in correcting if DECIDERS[slug] == "alone"]


def test_verify_knows_each_step_that_reopens_a_case():
    assert {slug for slug, step in STEPS.items() if getattr(step, "reopens", False)} == {*REOPENING}
