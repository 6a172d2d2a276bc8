"""How a `Report` is shown: as a PDF, a workbook, JSON or text. Nothing here knows its subject."""
