"""Chunked requests to the real web server, with no proxy before it."""

import hashlib
import json
from http.client import HTTPConnection

from django.conf import settings
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from portal.tests.browser import fill, sign_in
from rating.tests.fixtures import usage


def test_a_chunked_body_arrives_whole_and_a_malformed_or_huge_one_is_refused(page, demo):
    sign_in(page, "staff"), page.goto("/you/"), page.locator("[name=scopes][value=bill]").check()
    fill(page, "Make a token", name="Chunks")
    token = page.locator(".note code").inner_text()

    def post(route, kind, body, *, is_framed=False):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": "1", "Content-Type": kind}
        chunks = (body[start : start + 5000] for start in range(0, len(body), 5000))
        connection = HTTPConnection(demo.url.removeprefix("http://"), timeout=60)
        headers["Transfer-Encoding"] = "chunked"
        connection.request("POST", f"/api/v1/{route}", chunks, headers, encode_chunked=not is_framed)
        answer = connection.getresponse()
        found = answer.status, json.load(answer)
        connection.close()
        return found

    file = usage(*(f"ZPL,GA,2026-09-01,ls,{number}" for number in range(9000)))
    sha256 = hashlib.sha256(file.read()).hexdigest()
    file.seek(0)
    status, batch = post("usage", MULTIPART_CONTENT, encode_multipart(BOUNDARY, {"file": file}))
    assert (status, batch["sha256"]) == (202, sha256)
    assert post("drafts/issue", "application/json", b'{"drafts": [0]}') == (200, {"issued": [], "changed": [0]})
    for route, kind in (("usage", MULTIPART_CONTENT), ("drafts/issue", "application/json")):
        assert post(route, kind, b"no size\r\n", is_framed=True)[0] == 400
    assert post("drafts/issue", "application/json", b" " * (settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1))[0] == 400
