"""One JSON object a line, with no secret in it."""

import json
import logging
import re
import time
from collections.abc import Callable
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponseBase

_log = logging.getLogger("portal.requests")
# Each group is what stands before a secret, and stays in the log.
_PERSONAL_LINK = r"(/(?:setup|invitation|calendar|password/reset/key)/)[^\s/\"']+"
_PASSWORD_IN_URL = r"(://[^\s:/@]*:)\S+(?=@)"
_API_TOKEN = r"(\bfp_)[\w-]{20,}"
_SECRETS = re.compile(f"{_PERSONAL_LINK}|{_PASSWORD_IN_URL}|{_API_TOKEN}")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _redacted(record.getMessage()),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["error"] = _redacted(self.formatException(record.exc_info))
        return json.dumps(line)


def _redacted(text: str) -> str:
    """Links that stand for a person, passwords in addresses, and API tokens."""
    return _SECRETS.sub(r"\1\2\3[hidden]", text)


def request_log(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    """Names the route, not the path or query, which can hold a token or what someone searched for."""

    def logged(request: HttpRequest) -> HttpResponseBase:
        start = time.perf_counter()
        response = get_response(request)
        if _log.isEnabledFor(logging.INFO):
            route = request.resolver_match.view_name if request.resolver_match else None
            milliseconds = round((time.perf_counter() - start) * 1000)
            facts = {"method": request.method, "route": route, "status": response.status_code, "ms": milliseconds}
            _log.info("request", extra={"facts": facts})
        return response

    return logged
