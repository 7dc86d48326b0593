import hmac
import logging
from collections.abc import Iterator

from django.conf import settings
from django.db import Error
from django.http import Http404, HttpRequest, HttpResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portal.access import Who, allow
from portal.hooks.metrics import collect
from portal.runtime.metrics import of_requests

_log = logging.getLogger(__name__)


class _Everything(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from of_requests()
        try:
            stored = list(collect())
        except Error as error:
            _log.warning("The metrics could not read the database: %s", error)
            stored = []
        yield GaugeMetricFamily("portal_database_up", "1 if the database answered.", value=1 if stored else 0)
        yield from stored


@allow(Who.TOKENS)
def metrics(request: HttpRequest) -> HttpResponse:
    """For Prometheus. Without METRICS_TOKEN there is no such page."""
    if not settings.METRICS_TOKEN:
        raise Http404
    sent = request.headers.get("Authorization", "")
    if not hmac.compare_digest(sent.encode(), f"Bearer {settings.METRICS_TOKEN}".encode()):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(_Everything())
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
