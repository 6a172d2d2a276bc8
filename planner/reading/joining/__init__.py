"""Several sheets, files and pasted reports, read as one table."""
