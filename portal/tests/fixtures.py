import base64
import hmac
import re
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from html import unescape
from html.parser import HTMLParser
from io import BytesIO
from threading import Barrier
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils.html import strip_tags
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas

from portal.auth.sessions import SECOND_FACTOR
from portal.models import triggers
from portal.services import company, people

PASSWORD = "a long test password"


def moment(text):
    """A time in New York, unless it has an offset."""
    parsed = datetime.fromisoformat(text)
    return (parsed if parsed.tzinfo else parsed.replace(tzinfo=ZoneInfo("America/New_York"))).astimezone(UTC)


@pytest.fixture
def at():
    """Sets the time, which starts inside the window of January 2025."""
    with time_machine.travel(moment("2025-01-05 09:00"), tick=False) as traveller:
        yield lambda text: traveller.move_to(moment(text))


def catch_up_with_real_time(at):
    """For a test whose sessions and links must be valid in other processes."""
    at(time_machine.escape_hatch.datetime.datetime.now(UTC).isoformat())


@pytest.fixture
def admin(db, at):
    return company.create_first_admin(
        company="Test Telephone", name="Admin", email="admin@t.example", password=PASSWORD
    )


@pytest.fixture
def staff(admin):
    return people.add_staff(name="Analyst", email="staff@t.example", by=admin)


@pytest.fixture
def commits(transactional_db):
    """Real commits, for tests with threads. The tables are emptied afterwards, which the triggers would refuse."""
    yield
    drop_triggers()


def drop_triggers():
    with connection.cursor() as cursor:
        for table in triggers.guarded_tables():
            if connection.vendor == "postgresql":
                cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_append_only ON {table}")
            else:
                for name in ("no_update", "no_delete", "no_replace"):
                    cursor.execute(f"DROP TRIGGER IF EXISTS {table}_{name}")


def together(*jobs):
    """Run the jobs at the same moment, each on its own connection. Gives each one's result or exception."""
    barrier = Barrier(len(jobs))

    def run(job):
        barrier.wait()
        try:
            return job()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


def signed_in(user):
    client = Client()
    client.force_login(user)
    session = client.session
    session[SECOND_FACTOR] = True
    session.save()
    return client


def totp(key, ahead=0):
    """The code of an authenticator app: RFC 6238."""
    digest = hmac.digest(base64.b32decode(key), (int(time.time()) // 30 + ahead).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def text_of(response):
    html = re.sub(r"</(h\d|p|div|li|t[dh]|d[td])>", " ", response.getvalue().decode())
    return " ".join(unescape(strip_tags(html)).split())


def hidden_fields(response):
    found = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.content.decode())
    return {name: unescape(value) for name, value in found}


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._select = defaultdict(list), None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self._select = given["name"]
        elif tag == "option" and "selected" in given:
            self.values[self._select].append(given["value"])
        elif tag == "input" and (given.get("type") not in ("checkbox", "radio") or "checked" in given):
            self.values[given.get("name")].append(given.get("value", "on" if "checked" in given else ""))


def as_filled(response):
    """What a browser would post from a page's inputs and selects, were nothing changed."""
    controls = _Controls()
    controls.feed(response.content.decode())
    return dict(controls.values)


def pdf_bytes(text="Traffic study"):
    out = BytesIO()
    canvas = Canvas(out, invariant=True)
    canvas.drawString(72, 720, text)
    canvas.save()
    return out.getvalue()


def pdf(name="study.pdf", text="Traffic study"):
    return SimpleUploadedFile(name, pdf_bytes(text))


def table(name, text):
    return SimpleUploadedFile(name, text.encode())


def text_of_pdf(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages).split())
