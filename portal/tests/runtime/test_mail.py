"""Notices against a real mail server that is slow, refuses, or speaks TLS."""

import asyncio
import re
import ssl
import subprocess
from contextlib import ExitStack
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller

from factors.tests.fixtures import file, filer
from portal import addresses, notices
from portal.models import Notice, TrailEntry
from portal.tests.fixtures import signed_in, text_of, together
from portal.tests.processes import free_port, wait_until


class Relay:
    def __init__(self):
        self.received, self.refusals, self.seconds_for_the_dot = [], {}, 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.received.append(envelope)
        await asyncio.sleep(self.seconds_for_the_dot)
        return "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        server.transport.abort()
        return "421 Gone"


@pytest.fixture
def start_relay(settings):
    def start(scheme="smtp", **options):
        relay, port = Relay(), free_port()
        server = Controller(relay, hostname="127.0.0.1", port=port, **options)
        server.start()
        servers.callback(server.stop)
        for name, value in addresses.mail(f"{scheme}://127.0.0.1:{port}").items():
            setattr(settings, name, value)
        return relay

    with ExitStack() as servers:
        yield start


def test_a_relay_that_is_slow_to_answer_the_final_dot_gets_a_notice_once(
    commits, account, start_relay, settings, at, monkeypatch
):
    relay = start_relay()
    settings.EMAIL_TIMEOUT, relay.seconds_for_the_dot = 1, 2.5
    monkeypatch.setattr(notices, "_LEASE", timedelta(seconds=1))
    file(account, 40)

    def second_worker():
        wait_until(lambda: relay.received, "the relay has the message")
        at("2025-01-05 09:10")
        wait_until(lambda: not Notice.objects.filter(mail_due_at__lt="2025-01-05 14:10Z").exists(), "it is renewed")
        notices.send_mail()

    assert together(notices.send_mail, second_worker) == [None, None]
    at("2025-01-06 09:00"), notices.send_mail()
    assert len(relay.received) == 1


def test_a_550_is_final_a_450_is_not_and_staff_see_both(make_account, staff, start_relay, at):
    relay, browser = start_relay(), signed_in(staff)
    relay.refusals = {"aaa@c.example": "550 5.1.1 No such user", "bbb@c.example": "450 Try later"}
    file(make_account(), 40), file(make_account("BBB"), 40), notices.send_mail()
    assert "2 notices not delivered" in text_of(browser.get("/"))
    page = text_of(browser.get("/undelivered/"))
    assert ("550 5.1.1 No such user Refused for good" in page, "450 Try later January 5" in page) == (True, True)

    relay.refusals = {}
    at("2025-01-05 09:20"), notices.send_mail()
    assert [mail.rcpt_tos for mail in relay.received] == [["bbb@c.example"]]
    browser.post("/undelivered/", {"again": notices.undelivered().get().pk}), notices.send_mail()
    assert relay.received[1].rcpt_tos == ["aaa@c.example"]
    assert "No notice has failed" in text_of(browser.get("/undelivered/"))


def test_staff_can_settle_a_notice_that_cannot_be_delivered(account, staff, start_relay):
    start_relay().refusals = {"aaa@c.example": "550 No"}
    file(account, 40), notices.send_mail()
    signed_in(staff).post("/undelivered/", {"settle": notices.undelivered().get().pk})
    assert (notices.undelivered().count(), notices.inbox(filer(account)).count()) == (0, 1)
    assert TrailEntry.objects.latest("pk").action == "undelivered notice settled"


def test_a_password_reset_is_retried_and_its_link_is_never_stored(admin, client, start_relay, at):
    relay = start_relay()
    relay.refusals = {admin.email: "451 Later"}
    assert "on its way" in text_of(client.post("/password/reset/", {"email": admin.email}, follow=True))
    notices.send_mail()
    relay.refusals = {}
    at("2025-01-05 09:05"), notices.send_mail()
    link = re.search(r"/password/reset/key/\S+", relay.received[0].content.decode())[0]
    assert client.get(link).status_code == 302
    assert (Notice.objects.get().link, notices.inbox(admin).count()) == ("/", 0)


@pytest.mark.slow
def test_smtps_is_tls_from_the_first_byte(account, start_relay, tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", "key", "-out", "cert"], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
    relay = start_relay("smtps", ssl_context=context)
    file(account, 40), notices.send_mail()
    assert len(relay.received) == 1


def test_smtps_on_a_starttls_port_is_refused():
    with pytest.raises(SystemExit, match=r"write smtp\+tls"):
        addresses.mail("smtps://user:password@mail.example:587")
