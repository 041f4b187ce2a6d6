"""The headers that Django's own security middleware does not send."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=(), payment=(), usb=()",
}
SECRET_ADDRESSES = ("/join/", "/sign-in/reset/")
"""What such a page asks for next must not name it, since a proxy logs that with any error."""


def security_headers(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        for name, value in HEADERS.items():
            response[name] = value
        if request.path.startswith(SECRET_ADDRESSES):
            response["Referrer-Policy"] = "strict-origin"
        return response

    return middleware
