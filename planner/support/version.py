"""The versions that every result records."""

__version__ = "1.1.0"

FOLDER_FORMAT_VERSION = 1  # Of the folder in which the page keeps an outbreak.
JSON_FORMAT_VERSION = 1
REPORT_FORMAT_VERSION = 1  # Of the workbooks that hold reports.
WORKBOOK_FORMAT_VERSION = 2  # A release that knows no Wards must refuse them, not pass them over.
