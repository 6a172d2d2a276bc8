"""Changes cells of a planning workbook, and leaves every other part of the file as it is.

openpyxl would lose charts, images and the stored results of formulas, so the XML is edited as text.
"""

from planner.reading.workbook.editing.editor import WorkbookEditor

__all__ = ["WorkbookEditor"]
