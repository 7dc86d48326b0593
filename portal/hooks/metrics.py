"""What `/metrics` reads from the database. An app registers its own `METRICS`."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from django.db.models import Count, Min
from prometheus_client.core import GaugeMetricFamily

from portal import clock, notices
from portal.models import Heartbeat, Job, MissedScan, Notice
from portal.registry import Registry


class Metric(NamedTuple):
    name: str
    meaning: str
    read: Callable[[], float]


METRICS = Registry[Metric]()


def collect() -> Iterator[GaugeMetricFamily]:
    for metric in (*_OWN_METRICS, *METRICS):
        yield GaugeMetricFamily(f"portal_{metric.name}", metric.meaning, value=metric.read())
    jobs = GaugeMetricFamily("portal_jobs", "Jobs in each state.", labels=["state"])
    counts = dict(Job.objects.values_list("state").annotate(Count("pk")))
    for state in Job.State.values:
        jobs.add_metric([state], counts.get(state, 0))
    yield jobs


def _sweep_age() -> float:
    beat = Heartbeat.objects.first()
    return (clock.wall() - beat.wall_time).total_seconds() if beat else float("inf")


def _sweep_failures() -> int:
    beat = Heartbeat.objects.first()
    return beat.failures if beat else 0


def _oldest_unsent_age() -> float:
    oldest = Notice.objects.filter(mail_due_at__isnull=False).aggregate(at=Min("created_at"))["at"]
    return (clock.now() - oldest).total_seconds() if oldest else 0


_OWN_METRICS = (
    Metric("sweep_age_seconds", "Since the last sweep finished.", _sweep_age),
    Metric("sweep_failures", "Accounts for which the last sweep failed.", _sweep_failures),
    Metric("mail_undelivered", "Notices whose last try failed.", lambda: notices.undelivered().count()),
    Metric("mail_oldest_waiting_seconds", "Age of the oldest notice that is still to be mailed.", _oldest_unsent_age),
    Metric(
        "files_not_scanned",
        "Files blocked for want of a verdict.",
        lambda: MissedScan.objects.filter(released_by=None).count(),
    ),
)
