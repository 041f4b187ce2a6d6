"""Proposals and their votes, and the workings behind figures."""

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ccilportal.core.forms.votes import VoteForm
from ccilportal.core.models import Proposal, Vote, Working
from ccilportal.core.queries import Ballot, awaiting_vote_of, ballots
from ccilportal.core.services import proposals as services
from ccilportal.core.steps import step_of
from ccilportal.files.document import Blocks, Document, Link, Row, Table, Text
from ccilportal.members.access import flashing_refusals, page, show_document, unchanged
from ccilportal.members.models import ADMIN, AUDITOR, DMC, INSIDERS, OFFICER, Role
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.sizing import SIZING
from ccilportal.rulebook.stress import STRESS
from ccilportal.site.links import may_open
from ccilportal.site.views.steps import other_terms_url
from ccilportal.site.workings import working_blocks
from defaults.cases.queries import cases_for, cases_to_sign


@page(ADMIN, *INSIDERS)
def proposals(request: HttpRequest, by: Role) -> HttpResponse:
    found = [ballot.proposal for ballot in ballots(by, Proposal.objects.order_by("-pk"))]
    rows: list[Row] = [
        (
            Link(p.title, p.get_absolute_url()),
            p.matter.title,
            p.by.name,
            p.at,
            p.get_state_display(),
        )
        for p in found
    ]
    table = Table(
        "Proposals",
        {"Proposal": "text", "In": "text", "By": "text", "When": "time", "Status": "text"},
        rows,
        empty="Nothing has been proposed.",
    )
    return show_document(request, Document("Decisions", [table], has_pdf=False))


@page(ADMIN, *INSIDERS)
def proposal(request: HttpRequest, by: Role, proposal_id: int) -> HttpResponse:
    found = get_object_or_404(Proposal, pk=proposal_id, matter__book=by.book)
    if by.kind == DMC and (case := cases_to_sign(by).filter(matter=found.matter).first()):
        return redirect(case)
    ballot = _ballot(by, found)
    votes = list(found.votes.select_related("person"))
    version = f"{found.state}-{len(votes)}"
    if response := unchanged(request, version):
        return response

    form = VoteForm(request.POST if "choice" in request.POST else None)
    if form.is_valid():
        with form.showing_refusals():
            found = services.vote(by=by, proposal=found, **form.cleaned_data)
            return _after_vote(request, by, found, form.cleaned_data["choice"])
    context = {
        "proposal": found,
        "ballot": ballot,
        "plan": found.motion.plan,
        "result_url": found.result_url if may_open(by, found.result_url) else "",
        "other_terms": other_terms_url(found),
        "advice": _advice(by, ballot),
        "trials": step_of(found).trials(ballot.subject) if ballot.is_open else {},
        "votes": votes,
        "form": form,
        "may_vote": ballot.may_vote(by),
        "may_overrule": ballot.may_overrule(by),
        "may_propose": services.may_propose(by, ballot.step, ballot.subject)
        and not by.book.archived,
        "version": version,
        # Being carried only hides what was for the voting, so it needs no new page.
        "phase": Proposal.State.OPEN if found.state == Proposal.State.DONE else found.state,
    }
    return render(request, "site/proposal.html", context)


def _after_vote(request: HttpRequest, by: Role, voted: Proposal, choice: str) -> HttpResponse:
    """An approval leads on: to the next vote that is awaited, or else to what was decided on."""
    if voted.state == Proposal.State.DONE:
        messages.success(request, f"Done: {voted}.")
        onward = voted.result_url
    elif voted.state == Proposal.State.OPEN and choice == Vote.Choice.APPROVE:
        messages.success(request, f"You approved: {voted}.")
        onward = voted.matter.url
    else:
        return redirect(voted)
    if not voted.matter.general and (following := awaiting_vote_of(by, voted.matter)):
        return redirect(following)
    return redirect(onward if may_open(by, onward) else voted)


@page(ADMIN, *INSIDERS)
@require_POST
def withdraw(request: HttpRequest, by: Role, proposal_id: int) -> HttpResponse:
    found = get_object_or_404(Proposal, pk=proposal_id, matter__book=by.book, by=by.person)
    with flashing_refusals(request):
        services.withdraw(by=by, proposal=found)
    return redirect(found)


@page(ADMIN, *INSIDERS)
@require_POST
def trial(request: HttpRequest, by: Role, proposal_id: int) -> HttpResponse:
    """An open proposal's advice, redrawn for other figures. Nothing is kept."""
    ballot = _ballot(by, get_object_or_404(Proposal, pk=proposal_id, matter__book=by.book))
    return render(request, "site/trial.html", {"blocks": _advice(by, ballot, request.POST.dict())})


def _ballot(by: Role, found: Proposal) -> Ballot:
    ballot = Ballot.of(found)
    if not ballot.readable_by(by):
        raise Http404
    return ballot


def _advice(by: Role, ballot: Ballot, trial: dict[str, str] | None = None) -> Blocks:
    if not ballot.is_open:
        return []
    if ballot.proposer_has_left:
        text = f"{ballot.proposal.by} has been removed, so this cannot be carried. Propose it anew."
        return [Text(text, "warning")]
    step = step_of(ballot.proposal)
    try:
        if obstacle := step.obstacle(ballot.subject):
            return [Text(f"This cannot be done as things stand. {obstacle}", "warning")]
        return (step.tried(trial) if trial else step).advice(ballot.subject, by)
    except Refusal as refusal:
        return [Text(refusal.message, "warning")]


@page(OFFICER, AUDITOR)
def working(request: HttpRequest, by: Role, working_id: int) -> HttpResponse:
    of_risk = Q(matter=by.book.matter, rule__in=(STRESS.name, SIZING.name))
    found = get_object_or_404(Working, Q(matter__case__in=cases_for(by)) | of_risk, pk=working_id)
    if (part := request.GET.get("part")) in ("input", "result"):
        response = JsonResponse(getattr(found.calculation, part), json_dumps_params={"indent": 2})
        response["Content-Disposition"] = (
            f'attachment; filename="{found.rule}-{found.pk}-{part}.json"'
        )
        return response
    context = {"working": found, "blocks": working_blocks(found, request.GET.get("member", ""))}
    return render(request, "site/working.html", context)
