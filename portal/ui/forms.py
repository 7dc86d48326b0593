"""What every form shares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.contrib.auth.password_validation import validate_password
from django.core.validators import MaxValueValidator, MinValueValidator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.datastructures import MultiValueDict

from portal.access import kept_post
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.values import Unreadable


class Form(forms.Form):
    def __init__(self, *args: Any, first: dict[str, forms.Field] | None = None, **kwargs: Any) -> None:
        """`first` are fields that depend on the tariff or the case. They go before the declared ones."""
        super().__init__(*args, **kwargs)
        self.fields = (first or {}) | self.fields
        self.order_fields(kwargs.get("field_order"))
        for field in self.fields.values():
            field.error_messages["required"] = f"Fill in “{field.label}”."

    @contextmanager
    def showing_refusals(self, field: str | None = None) -> Iterator[None]:
        """Turn a service's refusal into an error on this form, which keeps what was typed."""
        try:
            yield
        except Refused as refusal:
            self.refuse(refusal, field)

    def untick(self, name: str) -> None:
        """Show a posted form with this box empty, since what it vouched for is no longer what the page shows."""
        self.data = copy(self.data)
        self.data.pop(name, None)  # type: ignore[attr-defined]

    def refuse(self, refusal: Refused, field: str | None = None) -> None:
        name = refusal.field or field
        self.add_error(name if name in self.fields else None, str(refusal))


_F = TypeVar("_F", bound=Form)


def posted(form: type[_F], request: HttpRequest, initial: dict[str, Any] | None = None, **options: Any) -> _F:
    """The form as posted, or a fresh one that holds whatever an expired session interrupted."""
    if request.method == "POST":
        return form(request.POST, request.FILES, initial=initial, **options)
    fresh = form(initial=dict(initial or {}), **options)
    if kept := kept_post(request):
        for name, field in fresh.fields.items():
            # A box that was not ticked is not posted at all.
            if not field.widget.value_omitted_from_data(kept, MultiValueDict(), name):
                fresh.initial[name] = field.widget.value_from_datadict(kept, MultiValueDict(), name)
        files = " Choose any files again." if fresh.is_multipart() else ""
        messages.info(request, f"Your session had ended, so this was not sent. What you typed is below.{files}")
    return fresh


def form_page(request: HttpRequest, form: Form, title: str, *, button: str, **page: object) -> HttpResponse:
    """A page with one form. `about` is the object to go back to, `intro` a line, and `tabs` a template."""
    return render(request, "form_page.html", {"form": form, "title": title, "button": button, **page})


def hidden_number(request: HttpRequest, name: str) -> int:
    """The number in a hidden field. A missing or garbled one is -1, which matches nothing, so the page is stale."""
    text = request.POST.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else -1


class CellField(forms.CharField):
    """Takes what a cell of a file could hold, and reads it the same way."""

    def __init__(self, read: Callable[[str], object], *, short: bool = True, **kwargs: Any) -> None:
        widget = forms.TextInput({"class": "short" if short else ""})
        super().__init__(max_length=5000, widget=widget, **kwargs)
        self._read = read

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self._read(text)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        except Unreadable as error:
            raise forms.ValidationError(f"{quoted(text)} {error}.") from None


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    default_error_messages = {"invalid": "Enter a date, such as 2026-07-01."}
    default_validators = [
        MinValueValidator(FIRST_DAY, f"Check the year: it must be {FIRST_DAY.year} or later."),
        MaxValueValidator(LAST_DAY, f"Check the year: it must be {LAST_DAY.year} or earlier."),
    ]


class LongTextField(forms.CharField):
    def __init__(self, *, rows: int = 3, max_length: int = 2000, **kwargs: Any) -> None:
        super().__init__(widget=forms.Textarea({"rows": rows}), max_length=max_length, **kwargs)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class NewPasswordField(forms.CharField):
    def __init__(self) -> None:
        widget = forms.PasswordInput({"autocomplete": "new-password"})
        super().__init__(
            label="Password",
            strip=False,
            widget=widget,
            validators=[validate_password],
            help_text="At least 12 characters.",
        )
