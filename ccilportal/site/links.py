"""Whether a link would lead a role anywhere. It only hides links: each page guards itself."""

from urllib.parse import urlsplit

from django.urls import Resolver404, resolve

from ccilportal.core.steps import STEPS
from ccilportal.members.models import INSIDERS, Role
from defaults.cases.queries import cases_for, cases_to_sign


def may_open(by: Role, url: str) -> bool:
    try:
        found = resolve(urlsplit(url).path)
    except Resolver404:  # Such as a link within the page.
        return True
    if by.kind not in getattr(found.func, "kinds", [by.kind]):
        return False
    if found.url_name == "step":
        return by.kind in STEPS[found.kwargs["slug"]].proposers and not by.book.archived
    if by.kind in INSIDERS and (number := found.kwargs.get("number")):
        return any(x.filter(number=number).exists() for x in (cases_for(by), cases_to_sign(by)))
    return True
