import os
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DurableStorage(FileSystemStorage):
    """A file is on the disk before its row is written, so a power cut cannot leave a receipt without its evidence."""

    def _save(self, name: str, content: Any) -> str:
        saved = name
        if not self._link(name, content):
            # As a plain file it is copied. Django would move an upload, which may be for several carriers.
            saved = super()._save(name, File(content))  # type: ignore[misc]
        path = Path(self.path(saved))
        for written in (path, path.parent):
            descriptor = os.open(written, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved

    def _link(self, name: str, content: Any) -> bool:
        """Keep an upload without copying it, if the file system allows."""
        if not hasattr(content, "temporary_file_path"):
            return False
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        content.flush()
        try:
            os.link(content.temporary_file_path(), path)
        except OSError:
            return False
        return True
