"""Who is let into each operation, and the one shape of every error."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import Router
from ninja.errors import ValidationError
from ninja.security import HttpBearer
from pydantic import BaseModel, Field

from ccilportal.members.limits import TOO_FAST, is_too_fast
from ccilportal.members.models import FEED, OFFICER, Role, Token
from ccilportal.members.services.tokens import token_for
from ccilportal.rulebook.refusal import Refusal

LARGEST_FEED = 50 * 2**20
STATUSES = {
    "bad_json": 400,
    "bad_token": 401,
    "token_expired": 401,
    "token_revoked": 401,
    "not_allowed": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "too_large": 413,
    "bad_input": 422,
    "too_fast": 429,
    "busy": 503,
    "disk_full": 503,
    "unavailable": 503,
}
"""Every other refusal is a 409: well formed, but against the rules as things stand."""
PLAINER = {
    "missing": "This is missing.",
    "extra_forbidden": "There is no such field.",
    "string_type": 'This must be a string. Amounts are strings too, such as "1250.50".',
}


class ApiRequest(HttpRequest):
    """A request that has been let in."""

    auth: Token
    role: Role


class Problem(BaseModel):
    field: str = Field(examples=["bids[0].price"])
    message: str


class Error(BaseModel):
    error: str = Field(description="A stable name, for programs.", examples=["bidding_closed"])
    message: str = Field(description="For people. Its wording may change.")
    problems: list[Problem] = Field(description="Each field at fault, if any is.")


class Bearer(HttpBearer):
    def __init__(self, kinds: tuple[str, ...]) -> None:
        super().__init__()
        self.kinds = kinds

    def __call__(self, request: HttpRequest) -> Token:
        return super().__call__(request) or self.authenticate(request, "")

    def authenticate(self, request: HttpRequest, token: str) -> Token:
        found = token_for(token)
        by = request.role = found.role  # type: ignore[attr-defined]
        if by.kind not in self.kinds:
            raise Refusal("not_allowed", f"This is not for the role {by.get_kind_display()}.")
        if is_too_fast(request, by):
            raise Refusal("too_fast", TOO_FAST)
        if by.kind in (FEED, OFFICER):
            _take_large_body(request)
        return found


def _take_large_body(request: HttpRequest) -> None:
    """Django's limit on a body holds for everyone alike, and a day's trades are larger."""
    request._body = request.read(LARGEST_FEED + 1)
    if len(request.body) > LARGEST_FEED:
        raise Refusal("too_large", f"A request holds at most {LARGEST_FEED // 2**20} MB.")


def operation(
    router: Router, route: str, kinds: tuple[str, ...], gives: type[BaseModel]
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`route` is a method and a path. Only these kinds of role are let in."""
    method, path = route.split()
    errors = dict.fromkeys(sorted({*STATUSES.values(), 409} - {405}), Error)

    def register(view: Callable[..., Any]) -> Callable[..., Any]:
        roles = ", ".join(Role.Kind(kind).label for kind in kinds)
        return router.api_operation(
            [method],
            path,
            auth=Bearer(kinds),
            response={200: gives, **errors},
            operation_id=view.__name__,
            summary=view.__name__.replace("_", " ").capitalize(),
            description=f"{' '.join((view.__doc__ or '').split())}\n\nRoles: {roles}.",
        )(view)

    return register


def refusal_response(refusal: Refusal, problems: list[Problem] | None = None) -> HttpResponse:
    if refusal.field and not problems:
        problems = [Problem(field=refusal.field, message=refusal.message)]
    error = Error(error=refusal.name, message=refusal.message, problems=problems or [])
    status = STATUSES.get(refusal.name, 409)
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}
    return JsonResponse(error.model_dump(), status=status, headers=headers.get(status))


def invalid_response(invalid: ValidationError) -> HttpResponse:
    problems = [_problem(fault) for fault in invalid.errors[:1000]]
    message = f"{problems[0].field}: {problems[0].message}"
    return refusal_response(Refusal("bad_input", message), problems)


def _problem(fault: dict[str, Any]) -> Problem:
    part, *path = fault["loc"]
    path = path[1:] if part == "body" else path  # Ninja puts the argument's name first.
    where = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path)
    message = PLAINER.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    return Problem(field=where.lstrip(".") or part, message=message)
