"""The one page of every step: ask for its terms, show its plan beside them, then propose it."""

from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.tables import TableField
from ccilportal.core.models import Matter, Proposal
from ccilportal.core.models.proposals import Typed
from ccilportal.core.services.proposals import may_propose, propose
from ccilportal.core.steps import fingerprint, fingerprint_of_doubts
from ccilportal.files.document import Text
from ccilportal.members.access import page
from ccilportal.members.models import EVERYONE, PARTIES, Role
from ccilportal.site.catalogue import FORMS
from ccilportal.site.forms import ConfirmForm
from ccilportal.site.links import may_open

INSTEAD_OF = "instead_of"


def other_terms_url(proposal: Proposal) -> str:
    """Or "". One that came as an upload has no form to go back to."""
    typed = proposal.motion.typed
    if proposal.bar_to_other_terms or (proposal.matter.general and not typed):
        return ""
    query = f"{typed.query}&" if typed and typed.query else ""
    return f"{proposal.matter.step_url(proposal.step)}?{query}{INSTEAD_OF}={proposal.pk}"


@page(*EVERYONE)
def step(request: HttpRequest, by: Role, matter_id: int, slug: str) -> HttpResponse:
    if slug not in FORMS or by.kind not in FORMS[slug].step.proposers:
        raise Http404
    matter = get_object_or_404(by.book.matters, pk=matter_id)
    kind = FORMS[slug].step
    subject = kind.subject(matter)
    if not may_propose(by, kind, subject):
        raise Http404

    confirm = ConfirmForm(request.POST if "step_confirm" in request.POST else None)
    if confirm.is_valid() and (sent := _sent_before(by, confirm)):
        return _onward(request, by, sent)
    earlier = _earlier(request, by, matter, slug)
    obstacle = (earlier and earlier.bar_to_other_terms) or kind.obstacle(subject)
    context = {"matter": matter, "step": kind, "obstacle": obstacle, "earlier": earlier}
    if by.book.archived:
        context["obstacle"] = obstacle = f"{by.book} is archived, and can only be read."
    context["remarks"] = [v for v in earlier.votes.all() if v.comment] if earlier else []
    context["back"] = kind.way_back(subject) or matter.url
    if not obstacle:
        data = request.POST if request.method == "POST" else None
        files = request.FILES or None
        form = FORMS[slug](data, files=files, subject=subject, by=by, query=request.GET)
        if earlier and not form.is_bound and (typed := earlier.motion.typed):
            form.prefill(typed.fields)
        context["form"] = form
        if form.is_valid() and "step_change" not in request.POST:
            with form.showing_refusals():
                if confirm.is_valid():
                    return _onward(request, by, _propose(by, matter, form, confirm, earlier))
                context |= _preview(form, confirm)
    return render(request, "site/step.html", context)


def _sent_before(by: Role, confirm: ConfirmForm) -> Proposal | None:
    return Proposal.objects.filter(key=confirm.cleaned_data["step_key"], by=by.person).first()


def _earlier(request: HttpRequest, by: Role, matter: Matter, slug: str) -> Proposal | None:
    """The proposal that these terms are to replace."""
    if (pk := request.GET.get(INSTEAD_OF)) is None:
        return None
    if not pk.isdecimal() or len(pk) > 18 or by.kind in PARTIES:
        raise Http404
    return get_object_or_404(matter.proposals, step=slug, pk=pk)


def _preview(form: StepForm[Any], confirm: ConfirmForm) -> dict[str, Any]:
    terms = form.terms()
    plan = terms.checked_plan(form.subject)
    initial = {"step_key": uuid4(), "step_seen": fingerprint(plan), "step_minutes": 60}
    tables = [field for field in form.fields.values() if isinstance(field, TableField)]
    notes = [Text(note, "note") for table in tables for note in table.notes]
    doubts, panel = terms.doubts(form.subject), terms.panel(form.subject)
    return {
        "plan": [*notes, *plan, *terms.advice(form.subject, form.by)],
        "doubts": doubts,
        "meant": fingerprint_of_doubts(doubts),
        "panel": panel and panel.on_proposal_of(form.by.person),
        "confirm": confirm if confirm.is_bound else ConfirmForm(initial=initial),
    }


def _propose(
    by: Role, matter: Matter, form: StepForm[Any], confirm: ConfirmForm, earlier: Proposal | None
) -> Proposal:
    said = confirm.cleaned_data
    query = form.query.copy()
    query.pop(INSTEAD_OF, None)
    return propose(
        by=by,
        matter=matter,
        step=form.terms(),
        key=said["step_key"],
        seen=said["step_seen"],
        within=timedelta(minutes=said["step_minutes"] or 60),
        typed=Typed(query.urlencode(), {name: form[name].value() for name in form.changed_data}),
        instead_of=earlier,
        meant=said["step_meant"],
    )


def _onward(request: HttpRequest, by: Role, proposal: Proposal) -> HttpResponse:
    """To the result, or to a page on which the votes arrive: the case's, if there is one."""
    if proposal.state == Proposal.State.DONE:
        messages.success(request, f"Done: {proposal}.")
        return redirect(proposal.result_url)
    if proposal.matter.general or not may_open(by, proposal.matter.url):
        return redirect(proposal)
    messages.success(request, f"Sent for approval: {proposal}.")
    return redirect(proposal.matter.url)
