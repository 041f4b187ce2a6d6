from html import escape

import pytest
from django import forms
from django.forms.renderers import DjangoTemplates
from django.test.html import parse_html

from ccilportal.core.forms.choices import ManyOf, OneOf
from ccilportal.core.forms.renderer import Renderer
from ccilportal.files.document import Table


def test_a_stored_table_keeps_its_columns_in_order(cast):
    blocks = cast.open_round().round.offers.get().blocks
    table = next(block for block in blocks if isinstance(block, Table))
    assert list(table.columns.values()) == ["day", "position", "rupees", "rate", "yours"]


AWKWARD = '<b a="1">&\''
LABELS = {AWKWARD: AWKWARD, 7: "Seven"}


@pytest.mark.parametrize("value", [None, "", AWKWARD, 7, "7", True])
def test_boxes_and_lists_are_drawn_as_django_draws_them(value):
    boxes = [
        forms.TextInput({"class": AWKWARD, "readonly": True, "required": False}),
        forms.HiddenInput(),
        forms.CheckboxInput(),
    ]
    lists = OneOf(LABELS).widget, forms.Select(choices={"": "Choose…", **LABELS})
    for ours, theirs in [*zip(boxes, boxes, strict=True), lists]:
        drawn = ours.render("name", value, {"id": AWKWARD}, Renderer())
        expected = theirs.render("name", value, {"id": AWKWARD}, DjangoTemplates())
        assert parse_html(drawn) == parse_html(expected)


def test_a_choice_comes_back_as_its_own_key_and_any_other_is_refused():
    assert (OneOf(LABELS).clean("7"), OneOf(LABELS, required=False).clean("")) == (7, None)
    assert ManyOf(LABELS).clean(["7", AWKWARD]) == [7, AWKWARD]
    for field, sent in (OneOf(LABELS), "8"), (ManyOf(LABELS), ["7", "8"]):
        with pytest.raises(forms.ValidationError, match="no longer one of the choices"):
            field.clean(sent)
    for field, sent in (OneOf(LABELS), ""), (ManyOf(LABELS), []):
        with pytest.raises(forms.ValidationError, match="required"):
            field.clean(sent)


def test_ticks_keep_what_was_ticked_and_their_labels_stay_text():
    safe = escape(AWKWARD)
    assert parse_html(ManyOf(LABELS).widget.render("n", ["7"])) == parse_html(
        f'<label><input type="checkbox" name="n" value="{safe}"> {safe}</label>'
        '<label><input type="checkbox" name="n" value="7" checked> Seven</label>'
    )
