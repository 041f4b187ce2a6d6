"""Format 1 tied some rows together by their wording or their address. This gives them keys."""

from collections import defaultdict

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Max, Q


def link_proposals(apps: Apps, _: object) -> None:
    for matter in apps.get_model("core", "Matter").objects.all():
        events = defaultdict(list)
        for event in matter.events.filter(text__startswith="Done: ").order_by("pk"):
            events[event.verb, event.text].append(event)
        asked = defaultdict(list)
        for message in matter.messages.filter(text__startswith="Your vote is awaited: "):
            asked[message.url.split("/")[-2]].append(message.person_id)
        proposals = matter.proposals.annotate(last_vote=Max("votes"))
        for proposal in proposals.order_by("decided_at", "last_vote", "pk"):
            same = events[proposal.step, f"Done: {proposal.title}"]
            if proposal.state == "done" and same:
                proposal.event = same.pop(0)
            proposal.asked = sorted(asked[str(proposal.pk)])
            proposal.save(update_fields=["event", "asked"])


def time_requests(apps: Apps, _: object) -> None:
    for request in apps.get_model("defaults", "Request").objects.all():
        matter, title = request.case.matter, request.description["title"]
        if told := matter.messages.filter(url__endswith=f"/requests/{request.pk}/").first():
            request.asked_at = told.at
        answer = f"{request.member.name} {request.state}: “{title}”"
        if said := matter.events.filter(text=answer).order_by("pk").last():
            request.answered_at, request.answered_by = said.at, said.person
        request.save()


def link_attachments(apps: Apps, _: object) -> None:
    offers = apps.get_model("auctions", "Offer").objects
    for file in apps.get_model("defaults", "Attachment").objects.defer("content"):
        for offer in offers.filter(round__auction__matter=file.case.matter_id):
            links = [block.get("link") for block in offer.description["blocks"]]
            if any(link["url"].endswith(f"/attachments/{file.pk}/") for link in links if link):
                file.offers.add(offer)


def keep_sittings(apps: Apps, _: object) -> None:
    """The seats and the quorum of the day were not kept, so today's stand in for them."""
    ended = Q(settled_at__isnull=False) | Q(withdrawn_at__isnull=False)
    for case in apps.get_model("defaults", "Case").objects.filter(ended):
        officials = [
            {
                "role": each.role_id,
                "signed_at": each.signed_at and each.signed_at.isoformat(),
                "recused_at": each.recused_at and each.recused_at.isoformat(),
                "reason": each.reason,
            }
            for each in case.attendances.order_by("pk")
        ]
        seated = case.segment.committee.filter(active=True, member__in_default=False)
        absent = seated.exclude(member=case.member_id).exclude(attendances__case=case)
        officials += [{"role": role.pk} for role in absent.order_by("pk")]
        case.sitting = {"quorum": case.segment.quorum, "officials": officials}
        case.save(update_fields=["sitting"])


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0003_decisions_in_the_trail"),
        ("defaults", "0002_the_past_as_stored"),
    ]

    operations = [
        migrations.RunPython(fill, migrations.RunPython.noop)
        for fill in (link_proposals, time_requests, link_attachments, keep_sittings)
    ]
