from typing import Any

from django import forms

from portal.files import kinds


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    """Any number of files. `store.keep` judges each, so that one bad file does not lose the others."""

    def __init__(self, *, label: str, help_text: str = "") -> None:
        limit = kinds.DOCUMENT_LIMIT
        widget = _FilesInput({"accept": ",".join(kinds.EXTENSIONS), "data-limit": limit})
        kinds_taken = f"PDF, spreadsheet, CSV, text, Word, image, zip or gzip; up to {limit // kinds.MEGABYTE} MB each."
        super().__init__(label=label, required=False, widget=widget, help_text=f"{help_text} {kinds_taken}".strip())

    def to_python(self, value: Any) -> list[Any]:
        return list(value or [])
