"""Uploads stream to disk, and no more of one is written than could be kept."""

from contextlib import suppress
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import SkipFile, TemporaryFileUploadHandler

from portal.files import kinds


class UnwrittenFile(UploadedFile):
    """Stands for a file that the disk had no room for, so that the rest of the form is not lost with it."""

    def close(self) -> None:
        """It holds nothing."""


class LimitedUploadHandler(TemporaryFileUploadHandler):
    """Drops a file's bytes past the limit but reports its full size, so that the form can refuse it by name."""

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        self._failed = False
        try:
            super().new_file(*args, **kwargs)
        except OSError:
            self._failed = True

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        if not (self.request and self.request.user.is_authenticated):
            raise SkipFile
        if start <= kinds.limit(self.file_name or "") and not self._failed:
            try:
                super().receive_data_chunk(raw_data, start)
                self.file.flush()
            except OSError:
                self._failed = True
                with suppress(OSError):
                    self.file.close()

    def file_complete(self, file_size: int) -> UploadedFile | None:
        if self._failed:
            return UnwrittenFile(name=self.file_name, size=file_size)
        return super().file_complete(file_size)
