"""The planning workbook: its layout, and how it is written and read."""
