"""Schemathesis sends each route valid and invalid requests, from a fixed seed."""

from uuid import uuid4

import pytest
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from hypothesis import given, seed
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from werkzeug.test import Client

from portal import jobs
from portal.tests.fixtures import pdf_bytes
from rating.models import Draft
from rating.tests.fixtures import HEADER, checked, usage

CHECKS = ["not_a_server_error", "response_schema_conformance", "status_code_conformance"]
REAL = {
    "accounts": "api:account",
    "filings": "api:filing",
    "cases": "api:case",
    "studies": "api:study",
    "statements": "api:statement",
    "disputes": "api:dispute",
    "corrections": "api:correction",
}
FOR_STAFF = ("feed", "usage", "calls", "drafts")
TABLE = ("usage.csv", f"{HEADER}AAA,GA,2025-01-04,ls,1,,,,\n".encode())
NEEDED = {"pvuc": "40", "basis": "other", "attested": "true", "state": "GA", "element": "ls"}
FILES = {"file": TABLE, "files": TABLE, "evidence": ("study.pdf", pdf_bytes())}


@pytest.fixture
def same_connection():
    """As Django's test client does, so that requests see the test's transaction."""
    request_started.disconnect(close_old_connections), request_finished.disconnect(close_old_connections)
    yield
    request_started.connect(close_old_connections), request_finished.connect(close_old_connections)


def try_route(operation, token, real_id):
    """Returns the statuses that it gave."""
    checks, statuses = schemathesis.checks.CHECKS.get_by_names(CHECKS), set()

    @seed(1)
    @hypothesis_settings(max_examples=25, database=None)
    @given(
        case=st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]),
        real=st.booleans(),
        place=st.integers(0, 8),
    )
    def holds(case, real, place):
        headers = {"Authorization": f"Bearer {token}"}
        if real:
            headers["Idempotency-Key"] = str(uuid4())
            if "id" in case.path_parameters:
                case.path_parameters["id"] = real_id
            if case.media_type == "multipart/form-data" and isinstance(case.body, dict):
                statuses.add(send_with_real_files(case, headers, place))
                jobs.run_waiting()
                return
        response = case.call(headers=headers)
        case.validate_response(response, checks=checks if b"<html" not in response.content else checks[:1])
        statuses.add(response.status_code)

    holds()
    return statuses


def send_with_real_files(case, headers, place):
    """Random bytes have no file name that passes, and the fields beside them would then go untried."""
    (body,) = case.operation.definition.raw["requestBody"]["content"].values()
    known = body["schema"]["properties"]
    made_up = {name: value for name, value in case.body.items() if name in known and value is not None}
    fields = {name: value for name, value in NEEDED.items() if name in known}
    # One at a time, since the first that is refused hides the rest.
    fields |= list(made_up.items())[place : place + 1]
    for name in FILES.keys() & known.keys():
        fields[name] = SimpleUploadedFile(*FILES[name])
    sent = {"data": encode_multipart(BOUNDARY, fields), "content_type": MULTIPART_CONTENT, "headers": headers}
    # Django's own client would undo `same_connection`.
    status = Client(get_wsgi_application()).post(case.formatted_path, **sent).status_code
    assert status < 500, fields
    return status


@pytest.mark.slow
# Its transport never closes a response, so Django never closes the uploads that were moved into storage.
@pytest.mark.filterwarnings("ignore:.*_TemporaryFileCloser:pytest.PytestUnraisableExceptionWarning")
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(site, staff, settings, same_connection):
    settings.API_REQUESTS_PER_MINUTE = 10**6
    ids = {subject: int(site.routes[name][0].split("/")[-1]) for subject, name in REAL.items()}
    ids["usage"] = checked(usage("BBB,GA,2025-01-04,ls,1"), staff).pk
    ids["drafts"] = Draft.objects.get().pk
    schemathesis.checks.load_all_checks()
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    never_succeeded = set()
    # Reads go first, since a write can take away what they read.
    for operation in sorted((result.ok() for result in schema.get_all_operations()), key=lambda each: each.method):
        subject = operation.path.split("/")[3]
        statuses = try_route(operation, site.tokens["admin" if subject in FOR_STAFF else "filer"], ids.get(subject))
        if min(statuses) >= 300:
            never_succeeded.add(operation.label)
    assert never_succeeded == set()
