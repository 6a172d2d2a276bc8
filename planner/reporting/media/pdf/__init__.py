"""The PDF: the figures are written as SVG, and Typst sets the pages from JSON data."""
