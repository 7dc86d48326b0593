from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from factors.tests.fixtures import file
from portal.hooks import sweep
from portal.models import Notice


def read(text):
    families = text_string_to_metric_families(text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_metrics_need_their_token_and_report_what_is_behind(account, client, settings, at):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "secret"
    assert client.get("/metrics", headers={"Authorization": "Bearer sécret"}).status_code == 401
    file(account, 40), sweep.run(), Notice.objects.update(mail_error="550 No"), at("2025-04-05 10:00")
    values = read(client.get("/metrics", headers={"Authorization": "Bearer secret"}).text)
    assert values["portal_sweep_age_seconds",] == 90 * 24 * 60 * 60
    assert (values["portal_timers_overdue",], values["portal_jobs", "failed"]) == (1, 0)
    assert values["portal_mail_undelivered",] == Notice.objects.count() > 0


@pytest.mark.postgres
def test_requests_are_counted_across_the_web_servers_processes(cluster):
    web = cluster.web(workers=2, METRICS_TOKEN="secret")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(requests.get, [f"{web.url}/invitation/hunter2/"] * 40))
    text = requests.get(f"{web.url}/metrics", headers={"Authorization": "Bearer secret"}).text
    assert read(text)["portal_requests_total", "GET", "accept_invitation", "404"] == 40
    assert "hunter2" not in text
