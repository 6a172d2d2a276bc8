"""The workbook: a summary, a sheet for each table, and native charts."""
