"""The portal, with the two baseline views beside it."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.utils import timezone

from ccilportal import urls
from ccilportal.core.models import Event


@login_required
def constant(request: HttpRequest) -> HttpResponse:
    return HttpResponse(status=204)


@login_required
def insert(request: HttpRequest, matter: int) -> HttpResponse:
    Event.objects.create(matter_id=matter, at=timezone.now(), verb="baseline", quiet=True)
    return HttpResponse()


urlpatterns = [path("baseline", constant), path("baseline/<int:matter>", insert), *urls.urlpatterns]
