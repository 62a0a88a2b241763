"""What a plant folder stages, as plain Python values."""

from dataclasses import dataclass

import pytest
from openpyxl import Workbook

from wearplan._input.files.staging import ingest
from wearplan.validations.gate import validate

from support.folders import PLANT, write_plant


@dataclass
class Staged:
    frame: object
    findings: list

    def rows(self, *columns):
        assert self.said("error") == []
        return self.frame.select(columns).rows()

    def said(self, severity):
        return [str(each) for each in self.findings if each.severity == severity]

    @property
    def error(self):
        """The only error."""
        (error,) = self.said("error")
        return error


@pytest.fixture
def stage(tmp_path):
    """Stage one file (text, bytes or a function that writes it) beside a small plant's others."""

    def stage(file, content, *, toml="", plant=PLANT, checked=False, **tables):
        table = file.partition(".")[0].lower()
        written = {"wear": None, table: None, file: b"" if callable(content) else content}
        folder = write_plant(tmp_path, plant + toml, **{**written, **tables})
        if callable(content):
            content(folder / file)
        with ingest(folder) as staging:
            findings = [*staging.findings, *(validate(staging) if checked else ())]
            return Staged(staging.db.table(f"staged.{table}").pl(), findings)

    return stage


def workbook(formats=(), **sheets):
    """A function that writes these sheets. `formats` maps a cell of each to its number format."""

    def write(path):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in dict(formats).items():
                sheet[cell].number_format = number_format
        book.save(path)

    return write
