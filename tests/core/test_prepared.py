import pytest
from django.db import connection, transaction
from django.utils import timezone

from ccilportal.core import prepared as module
from ccilportal.core.prepared import Prepared
from ccilportal.members.models import Role
from tests.cast import usual_cast
from tests.queries import queries_asked


def roles(member, kind):
    return Role.objects.filter(kind=kind, active=True, member=member).select_related("member__book")


def test_a_prepared_query_answers_as_the_orm_does_whatever_it_was_asked_first(cast):
    prepared = Prepared(roles)
    for code, kind in [("A", "bidder"), ("B", "dmc"), ("B", "viewer"), ("A", "x' OR '1'='1")]:
        pk = cast.member(code).pk
        expected = [(role, role.member.book.offset) for role in roles(pk, kind)]
        with queries_asked() as asked:
            assert [(role, role.member.book.offset) for role in prepared(pk, kind)] == expected
        assert len(asked) == 1
    assert prepared.first(cast.member("C").pk, "bidder") == cast.bidders["C"]
    assert prepared(10**30, "bidder") == []


@pytest.mark.parametrize("seconds", [60, -1])
def test_a_plan_outlasts_a_rollback_and_is_made_again_when_it_is_old(cast, monkeypatch, seconds):
    monkeypatch.setattr(module, "PLAN_SECONDS", seconds)
    prepared, asked = Prepared(roles), (cast.member("A").pk, "bidder")
    with transaction.atomic():
        prepared(*asked)
        transaction.set_rollback(True)
    assert prepared(*asked) == prepared(*asked) == [cast.bidders["A"]]


def test_a_new_connection_gets_a_plan_of_its_own(transactional_db, clock):
    prepared, asked = Prepared(roles), (usual_cast().member("A").pk, "bidder")
    [before] = prepared(*asked)
    connection.close()
    assert prepared(*asked) == [before]


@pytest.mark.parametrize(
    ("build", "argument"),
    [
        (lambda text: Role.objects.filter(person__name__startswith=text), "bidder"),
        (lambda text: Role.objects.filter(person__name__contains=text), "bidder"),
        (lambda text: Role.objects.filter(kind=text.lower()), "Bidder"),
        (lambda pk: Role.objects.filter(pk=pk - 1), 2),
        (lambda pk: Role.objects.filter(pk__in=[pk])[: pk % 7 + 1], 2),
        (lambda pk: Role.objects.filter(pk=pk).values_list("kind"), 2),
        (lambda pk: Role.objects.filter(pk=pk).prefetch_related("tokens"), 2),
        (lambda pk: Role.objects.filter(pk=pk, person__last_login__lt=timezone.now()), 2),
        (lambda pk: Role.objects.filter(member=pk), None),
    ],
)
def test_a_query_that_it_would_answer_wrongly_is_refused(db, build, argument):
    with pytest.raises(TypeError, match="prepared"):
        Prepared(build)(argument)
