"""Workbooks for the tests of `import`."""

import io

from openpyxl import Workbook


def workbook(*rows, **sheets):
    """The rows are its first sheet, and each keyword is a further one."""
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for title, more in sheets.items():
        sheet = book.create_sheet(title)
        for row in more:
            sheet.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
