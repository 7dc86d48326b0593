from typing import Any

from django import forms

from portal.files import kinds

_LIMITS = {
    "data-limit": kinds.DOCUMENT_LIMIT,
    "data-large-limit": kinds.DATA_LIMIT,
    "data-large": " ".join(kinds.DATA_EXTENSIONS),
}
_SIZES = (
    f"up to {kinds.size_in_words(kinds.DOCUMENT_LIMIT)} each, or {kinds.size_in_words(kinds.DATA_LIMIT)} for CSV, zip"
    " or gzip."
)
_TABLES = "CSV, TSV, XLSX, XLS or ODS."


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    """Any number of files. `store.keep` judges each, so that one bad file does not lose the others."""

    def __init__(self, *, label: str, help_text: str = "", tables_only: bool = False) -> None:
        extensions = kinds.TABLE_EXTENSIONS if tables_only else kinds.EXTENSIONS
        widget = _FilesInput({"accept": ",".join(extensions), **_LIMITS})
        taken = _TABLES if tables_only else f"PDF, spreadsheet, CSV, text, Word or image: {_SIZES}"
        super().__init__(label=label, required=False, widget=widget, help_text=f"{help_text} {taken}".strip())

    def to_python(self, value: Any) -> list[Any]:
        return list(value or [])


class TableField(forms.FileField):
    def __init__(self, *, label: str, help_text: str = "") -> None:
        widget = forms.FileInput({"accept": ",".join(kinds.TABLE_EXTENSIONS), **_LIMITS})
        super().__init__(label=label, widget=widget, allow_empty_file=True, help_text=f"{help_text} {_TABLES}".strip())
