"""Uploads stream to disk, and no more of one is written than could be kept."""

from django.core.files.uploadhandler import SkipFile, TemporaryFileUploadHandler

from portal.files import kinds


class LimitedUploadHandler(TemporaryFileUploadHandler):
    """Drops a file's bytes past the limit but reports its full size, so that the form can refuse it by name."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        if not (self.request and self.request.user.is_authenticated):
            raise SkipFile
        if start <= kinds.limit(self.file_name or ""):
            super().receive_data_chunk(raw_data, start)
