"""The page on which a user says how to read a file. It serves every layout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.access import kept_post
from portal.files import store
from portal.models import Upload
from portal.refusals import Refused
from portal.services.mappings import Answers
from portal.tables import finding
from portal.tables.choices import Choice, Choices
from portal.tables.finding import Part
from portal.tables.layouts import Layout
from portal.tables.mappings import Mapping, Mappings
from portal.tables.reading import Reading, open_reading
from portal.tables.reviewer import Reviewer
from portal.tables.tables import Problem, Table
from portal.tables.unpack import ReaderStopped
from portal.ui.mapping_form import MEANINGS, MappingForm, best_guess, initial_of, meanings_of

_SHOWN_ROWS = 6
_MOST_SHOWN_COLUMNS = 60


@dataclass(frozen=True)
class Mappable:
    upload: Upload
    layouts: Sequence[Layout]
    reviewer: Reviewer
    mappings: Mappings
    back: str
    save: Callable[[Answers], str]
    """Keeps the answers and reads the file again. Returns the address of the result."""
    most_rows: int | None = None


def mapping_page(request: HttpRequest, file: Mappable) -> HttpResponse:
    """About one table at a time: the one in `?part=`, or else the first that raises a question."""
    try:
        with (
            store.on_disk(file.upload) as path,
            open_reading(
                path,
                file.upload.name,
                file.layouts,
                mappings=file.mappings,
                scratch=settings.SCRATCH_DIR,
                most_rows=file.most_rows,
                reviewer=file.reviewer,
            ) as reading,
        ):
            return _Page(request, file, reading).respond()
    except (Refused, ReaderStopped) as refusal:
        messages.error(request, str(refusal))
        return redirect(file.back)


class _Page:
    def __init__(self, request: HttpRequest, file: Mappable, reading: Reading) -> None:
        self._request, self._file, self._reading = request, file, reading
        self._parts = [part for part in reading.parts if part.table and not part.continues]
        numbered = {str(number): part for number, part in enumerate(self._parts, 1)}
        likeliest = next(iter([*reading.in_question, *(part for part in self._parts if part.is_read), *self._parts]))
        self._part = numbered.get(request.GET.get("part", ""), likeliest)
        self._number = next(number for number, part in numbered.items() if part is self._part)
        layout = next((each for each in file.layouts if each.name == request.GET.get("layout")), None)
        if layout and layout is not _table(self._part).layout:
            self._part = finding.find(self._part.sheet, layout, file.mappings)
            file.reviewer.review(self._part)
        self._layout = _table(self._part).layout

    def respond(self) -> HttpResponse:
        mappings, part = self._file.mappings, self._part
        mapping = best_guess(part, mappings.get(part.sheet.identity) or mappings.get(part.signature))
        is_posted = self._request.method == "POST"
        answers = self._request.POST if is_posted else kept_post(self._request)
        if not is_posted and not answers:
            return self._render(None, mapping)
        form = MappingForm(answers, table=_table(part))
        if form.is_valid():
            with form.showing_refusals():
                mapping = form.mapping(self._read_with(Mapping(self._layout.name)))
                if is_posted and "preview" not in answers:
                    return self._save(form, mapping)
        return self._render(form, mapping)

    def _read_with(self, mapping: Mapping) -> Part:
        part = finding.as_mapped(self._part.sheet, self._layout, mapping)
        self._file.reviewer.review(part)
        return part

    def _save(self, form: MappingForm, mapping: Mapping) -> HttpResponse:
        if not mapping.left_out:
            form.require_one_use_each()
            read = self._read_with(mapping)
            for name in read.missing:
                raise Refused(f"Choose the column for the {self._layout.fields[name].in_a_sentence}.", field=name)
            for question in read.questions:
                raise Refused(f"One question is still open. {question.text}")
        sheet = self._part.sheet
        return redirect(self._file.save({sheet.identity: None, finding.key_for(sheet, self._layout, mapping): mapping}))

    def _render(self, form: MappingForm | None, mapping: Mapping) -> HttpResponse:
        read = self._read_with(replace(mapping, left_out=False))
        table = _table(read)
        choices = Choices([table, *self._alike(table)], self._file.reviewer)
        pickers = [self._picker(meaning, read, mapping, choices) for meaning in meanings_of(self._layout)]
        if form is None:
            listed = {picker["meaning"]: [choice.value for choice, _ in picker["choices"]] for picker in pickers}
            form = MappingForm(initial=initial_of(mapping, listed), table=_table(self._part))
        asked = {question.about for question in self._part.questions}
        groups = _groups(form, self._layout, pickers)
        is_first = [bool(asked & group["about"]) for group in groups]
        first = [group for group, is_asked in zip(groups, is_first, strict=True) if is_asked]
        page = {
            "file": self._file,
            "form": form,
            "part": self._part,
            "number": self._number,
            "parts": self._parts if len(self._parts) > 1 else [],
            "layout": self._layout,
            "export": table.export,
            "other_layouts": [layout for layout in self._file.layouts if layout is not self._layout],
            "first": first,
            "rest": [group for group in groups if group not in first],
            "shows_all": not first or "layout" in asked or bool(form.errors),
            "pickers": pickers,
            "is_whole": choices.is_whole,
            "raw": _raw_rows(table),
            **self._as_read(read),
        }
        return render(self._request, "portal/imports/mapping.html", page)

    def _alike(self, table: Table) -> list[Table]:
        """The file's other tables that this mapping will serve, read as this one is."""
        others = [part for part in self._reading.parts if part.table and part.sheet is not table.sheet]
        alike = [part for part in others if part.signature == self._part.signature and not part.left_out]
        return [replace(table, sheet=part.sheet, first_line=_table(part).first_line) for part in alike]

    def _picker(self, meaning: str, read: Part, mapping: Mapping, choices: Choices) -> dict[str, Any]:
        name, table = meanings_of(self._layout)[meaning], _table(read)
        said = mapping.patterns.get(meaning, [])
        listed = choices.of(name) if name in table.positions else []
        # A comma would split a value in two among the typed patterns.
        listed += [Choice(value) for value in said if "," in value and value not in (each.value for each in listed)]
        typed = self._request.POST.get(f"{meaning}_values", "")
        ticked = set(said) - {text.strip() for text in typed.split(",")}
        return {
            "meaning": meaning,
            "field": name,
            "title": MEANINGS[meaning][0],
            "column": table.positions.get(name),
            "choices": [(choice, choice.value in ticked) for choice in listed],
        }

    def _as_read(self, read: Part) -> dict[str, Any]:
        if read.missing:
            names = ", ".join(self._layout.fields[name].in_a_sentence for name in read.missing)
            return {"unready": f"Choose a column for the {names}."}
        if read.questions:
            return {"unready": read.questions[0].text}
        rows: list[dict[str, Any]] = []
        for row in islice(_table(read).rows(), _SHOWN_ROWS):
            try:
                rows.append({"line": row.line, "cells": self._file.reviewer.as_read(row)})
            except Problem as problem:
                rows.append({"line": row.line, "problem": problem})
        return {"rows": rows, "headings": next((list(row["cells"]) for row in rows if "cells" in row), ["Problem"])}


def _table(part: Part) -> Table:
    assert part.table
    return part.table


def _groups(form: MappingForm, layout: Layout, pickers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The form's fields in order, each with the questions that it answers."""
    by_field = {picker["field"]: picker for picker in pickers}
    groups: list[dict[str, Any]] = []
    for name in layout.fields:
        group: dict[str, Any] = {"about": {name}, "field": form[name], "picker": by_field.get(name)}
        if picker := group["picker"]:
            meaning = picker["meaning"]
            group["about"].add(meaning)
            more = [f"{meaning}_values", *(("all_ip", "blank_is_tdm") if meaning == "ip" else ())]
            group["more"] = [form[each] for each in more]
        if layout.is_required(name):
            group["about"].add("layout")
        groups.append(group)
    for name, about in (("amounts_in", "unit"), ("zone", "zone"), ("has_header", ""), ("left_out", "layout")):
        if name in form.fields:
            groups.append({"about": {about}, "field": form[name]})
    return groups


def _raw_rows(table: Table) -> list[list[str]]:
    rows = [record.cells for record in table.sheet.head if record.line >= table.first_line][:_SHOWN_ROWS]
    return [cells[:_MOST_SHOWN_COLUMNS] for cells in [table.header, *rows] if cells]
