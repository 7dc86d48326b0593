"""Every kind of page in every role: accessible, whole, on this host, and within a phone's width."""

import pytest
from django.core.exceptions import BadRequest
from django.urls import path

from portal import urls
from portal.access import Who, allow
from portal.services import emails
from portal.tests.browser import fill, follow, press, sign_in, visit
from portal.tests.crawl import Crawl


@allow(Who.ANYONE)
def failing(request, status):
    raise BadRequest if status == 400 else RuntimeError


urlpatterns = [*urls.urlpatterns, path("failing/<int:status>/", failing)]


@pytest.fixture
def served(commits, site, live_server, settings):
    """Each role's cookie. They are made first, since Django refuses queries once Playwright runs."""
    site.url = settings.PORTAL_URL = live_server.url
    site.output = "See the captured log."
    site.cookies = {
        role: [{"name": name, "value": each.value, "url": site.url} for name, each in site.client(role).cookies.items()]
        for role in site.users
    }
    return site


@pytest.fixture
def own_address_link(served, role):
    """The link that confirms a new address opens only for the person who asked for it."""
    user = served.users[role]
    if user:
        emails.ask_to_change(user, "new@c.example")
        served.routes["confirm_email"] = (user.notices.get(address="new@c.example").link, {role})


@pytest.mark.parametrize("role", ["anonymous", "viewer", "lead", "staff", "admin"])
def test_every_route_that_a_role_may_use(served, own_address_link, chromium, role):
    posts_only = {"discard", "study_again", "reset_feed", "revoke_token", "confirm_assumed", "health"}
    pages = [
        url
        for name, (url, allowed) in served.routes.items()
        if role in allowed and name not in posts_only and not name.startswith("api:")
    ]
    with visit(chromium, served) as page:
        page.context.add_cookies(served.cookies[role])
        crawl = Crawl(page)
        crawl.follow(*pages)
    assert not crawl.faults, "\n".join(crawl.faults)
    assert len(crawl.examined) > len(pages) / 2


@pytest.mark.parametrize("role", ["carrier", "staff", "admin"])
def test_every_kind_of_page_that_the_demo_links_to(page, role):
    crawl = Crawl(page)
    crawl.examine(), sign_in(page, role), crawl.follow("/", "/search/?q=e", "/search/?q=nothing")
    assert not crawl.faults, "\n".join(crawl.faults)
    assert {"/cases/_/", "/accounts/_/", "/filings/_/"} <= {address for address, _ in crawl.examined}


def test_pages_that_answer_a_form(page):
    crawl = Crawl(page)
    sign_in(page, "carrier"), follow(page, "File for Georgia")
    fill(page, "Continue to review", pvuc="40.5"), crawl.examine()
    page.goto("/you/"), fill(page, "Make a token", name="Billing"), crawl.examine()
    (
        sign_in(page, "staff"),
        page.goto("/cases/?stage=in_audit"),
        follow(page, "V-0"),
        follow(page, "Record the audit finding"),
    )
    press(page, "Preview"), crawl.examine()
    fill(page, "Preview", pvuc="25", method="Recount", text="Supported"), crawl.examine()
    assert not crawl.faults, "\n".join(crawl.faults)


@pytest.mark.urls(__name__)
def test_the_error_pages(served, chromium):
    page = chromium.new_page(base_url=served.url)
    page.goto("/")
    page.context.add_cookies(served.cookies["viewer"])
    crawl, seen = Crawl(page), []
    for url in ("/failing/400/", "/board/", "/nowhere/", "/failing/500/"):
        seen.append(page.goto(url).status), crawl.examine()
    assert not crawl.faults, "\n".join(crawl.faults)
    assert seen == [400, 403, 404, 500]


def test_the_crawl_finds_each_kind_of_fault(page):
    body = '<img src="data:,"><a href="/nowhere/">Gone</a><a href="#lost">Lost</a><pre>' + "wide " * 99
    page.route("/bad/", lambda route: route.fulfill(body=body, content_type="text/html"))
    crawl = Crawl(page)
    page.goto("/bad/"), crawl.examine(), crawl.follow("/nowhere/", "/#lost", "https://other.example/")
    for fault in ("image-alt", "sideways at 375", "#lost leads nowhere", "gives 404", "no such anchor", "another host"):
        assert fault in "\n".join(crawl.faults)
