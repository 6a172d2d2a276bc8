"""A report's blocks as HTML, for the page. It shows what the PDF shows."""
