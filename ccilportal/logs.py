"""Logs as lines of JSON. They hold ids and the names of routes, never what anyone typed."""

import json
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from time import monotonic
from traceback import format_tb

from django.http import HttpRequest, HttpResponseBase

Handler = Callable[[HttpRequest], HttpResponseBase]
log = logging.getLogger("ccilportal.requests")


class Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            **getattr(record, "facts", {}),
        }
        kind, _, trace = record.exc_info or (None, None, None)
        if kind:
            # An exception's text can quote a price, and so can the message that reports it.
            line |= {"message": f"{kind.__module__}.{kind.__name__}", "Traceback": format_tb(trace)}
        return json.dumps({"message": record.getMessage()} | line)


def middleware(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponseBase:
        started = monotonic()
        response = get_response(request)
        by = getattr(request, "role", None)
        facts = {
            "method": request.method,
            "route": request.resolver_match.route if request.resolver_match else "",
            "status": response.status_code,
            "ms": round((monotonic() - started) * 1000),
            "person": by and by.person_id,
        }
        level = logging.DEBUG if response.status_code == 204 else logging.INFO
        log.log(level, "Request", extra={"facts": facts})
        return response

    return respond
