import openpyxl
import pytest

from railrel.records import read_records


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def save_and_read(content, **options):
        path = tmp_path / "rails.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_records(path, **options)

    return save_and_read


@pytest.fixture
def workbook(tmp_path):
    """Save rows, or rows by sheet name, as a workbook. ``edit`` gets the workbook before it is saved."""

    def save(sheets, edit=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in (sheets if isinstance(sheets, dict) else {"Rails": sheets}).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / "rails.xlsx")
        return tmp_path / "rails.xlsx"

    return save
