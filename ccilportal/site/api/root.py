"""The API as a whole: its operations, its errors and its page."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path, re_path
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import RedirectView
from ninja import NinjaAPI, Router, Swagger
from ninja.errors import HttpError, ValidationError
from ninja.parser import Parser
from pydantic import BaseModel, Field

from ccilportal.members.models import FEED
from ccilportal.members.services.tokens import HOLDERS
from ccilportal.rulebook.records import without_repeats
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.api import bidders, cases, feed, payments
from ccilportal.site.api.auth import ApiRequest, invalid_response, operation, refusal_response
from ccilportal.site.api.values import Moment

ABOUT = """\
Make a token under Account, then API tokens, and send it as `Authorization: Bearer TOKEN`.
Amounts are decimal strings, and a `direction` says who pays. An error's `error` is a stable name.
"""
ANSWERS: dict[type[Exception], Refusal] = {
    Http404: Refusal("not_found", "There is no such thing, or it is not yours."),
    HttpError: Refusal("bad_json", "The body is not JSON."),
    RequestDataTooBig: Refusal("too_large", "The body is too large."),
}


class Caller(BaseModel):
    name: str
    role: str = Field(examples=["bidder", "viewer", "client", "feed"])
    member: str | None
    book: str
    rehearsal: bool = Field(description="True in the demo and in a drill.")
    now: Moment = Field(description="The clock by which this book's rounds close.")
    token_expires_at: Moment


own = Router(tags=["Tokens"])


@operation(own, "GET /me", (*HOLDERS, FEED), Caller)
def get_caller(request: ApiRequest) -> Caller:
    """Whose token this is."""
    by = request.role
    return Caller(
        name=by.person.name,
        role=by.kind,
        member=by.member.code if by.member else None,
        book=by.book.slug,
        rehearsal=by.book.is_rehearsal,
        now=by.book.now(),
        token_expires_at=request.auth.expires_at,
    )


class StrictParser(Parser):
    """Of two prices under one key, JSON's usual reader would keep the last and say nothing."""

    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, object_pairs_hook=without_repeats)


api = NinjaAPI(
    title="ccilportal",
    version="1",
    description=ABOUT,
    urls_namespace="api",
    parser=StrictParser(),
    docs=Swagger({"validatorUrl": None}),
)
for router in (own, bidders.router, cases.router, payments.router, feed.router):
    api.add_router("", router)


def _answer(request: HttpRequest, error: Any) -> HttpResponse:
    if isinstance(error, ValidationError):
        return invalid_response(error)
    if isinstance(error.__cause__, Refusal):  # Ninja wraps whatever its parser raises.
        return refusal_response(error.__cause__)
    return refusal_response(ANSWERS.get(type(error), error))


for kind in (Refusal, ValidationError, *ANSWERS):
    api.add_exception_handler(kind, _answer)


def _in_json(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Ninja answers a wrong method in plain text, past its own handlers."""

    @never_cache
    @wraps(view)
    def answered(request: HttpRequest, **arguments: Any) -> HttpResponse:
        response = view(request, **arguments)
        if response.status_code == 405:
            allowed = response["Allow"]
            response = refusal_response(Refusal("method_not_allowed", f"Use {allowed}."))
            response["Allow"] = allowed
        return response

    return answered


@csrf_exempt
def nowhere(request: HttpRequest) -> HttpResponse:
    return refusal_response(Refusal("not_found", "No such address. /api/v1/docs lists them."))


app_name = "api"
urlpatterns = [
    *(
        URLPattern(route.pattern, _in_json(route.callback), name=route.name)
        for route in api.urls[0]
        if isinstance(route, URLPattern) and route.name != "api-root"
    ),
    path("", RedirectView.as_view(pattern_name="api:openapi-view"), name="api-root"),
    re_path("", nowhere, name="nowhere"),
]
