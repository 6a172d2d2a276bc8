"""From bytes to grids of cells: text files and spreadsheets, within limits of size."""
