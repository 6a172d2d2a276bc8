"""The PDF: matplotlib draws the figures, and Typst sets the pages from JSON data."""
