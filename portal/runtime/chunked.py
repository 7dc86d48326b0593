"""Requests with `Transfer-Encoding: chunked`. Django takes one with no `Content-Length` to have no body."""

import sys
from collections.abc import Iterable
from io import BytesIO
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from gunicorn.http.errors import ParseException


class _Chunks:
    """The server's stream. A malformed chunk is an `OSError`, which Django takes for a fault of the request."""

    def __init__(self, stream: InputStream) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except ParseException as error:
            raise OSError("A chunk is malformed.") from error

    def readline(self, size: int) -> bytes:
        return self._stream.readline(size)


def accepting_chunks(application: WSGIApplication) -> WSGIApplication:
    """Give a length to each body that the server has decoded from chunks, and whose stream ends where it does."""

    def with_length(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_chunked = "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
        if is_chunked and environ.get("wsgi.input_terminated"):
            environ["wsgi.input"] = _Chunks(environ["wsgi.input"])
            try:
                _state_length(environ)
            except OSError:
                start_response("400 Bad Request", [("Content-Type", "application/json")])
                return [b'{"errors": [{"field": null, "message": "The chunks of the request are malformed."}]}']
        return application(environ, start_response)

    return with_length


def _state_length(environ: WSGIEnvironment) -> None:
    if environ.get("CONTENT_TYPE", "").lower().startswith("multipart/form-data"):
        # Its files stream to disk within their own limits, and Django stops where the stream does.
        environ["CONTENT_LENGTH"] = str(sys.maxsize)
        return
    # One byte past the limit is enough for Django to refuse it as too large.
    body = environ["wsgi.input"].read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
    environ["wsgi.input"], environ["CONTENT_LENGTH"] = BytesIO(body), str(len(body))
