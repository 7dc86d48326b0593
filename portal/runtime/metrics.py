"""Counts of requests, for Prometheus. The web server's processes share them through files: see `gunicorn.py`."""

import os
import time
from collections.abc import Callable, Iterable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from prometheus_client import Counter, Histogram, Metric
from prometheus_client.multiprocess import MultiProcessCollector

_METHODS = ("GET", "HEAD", "POST")
_REQUESTS = Counter("portal_requests", "Requests answered.", ["route", "method", "status"], registry=None)
_SECONDS = Histogram(
    "portal_request_seconds",
    "Time until the answer began.",
    ["route"],
    buckets=(0.05, 0.25, 1, 5, 30),
    registry=None,
)


def count_requests(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """No label holds anything that a visitor chose, so their number is bounded and none is a secret."""

    def counted(request: HttpRequest) -> HttpResponseBase:
        start = time.perf_counter()
        response = get_response(request)
        if settings.METRICS_TOKEN:
            route = request.resolver_match.view_name if request.resolver_match else "none"
            method = request.method if request.method in _METHODS else "other"
            _REQUESTS.labels(route, method, response.status_code).inc()
            _SECONDS.labels(route).observe(time.perf_counter() - start)
        return response

    return counted


def of_requests() -> Iterable[Metric]:
    """The counts of all this web server's processes, since it started."""
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        shared: Iterable[Metric] = MultiProcessCollector(None).collect()
        return shared
    return [*_REQUESTS.collect(), *_SECONDS.collect()]
