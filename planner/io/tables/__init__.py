"""From tables of counts, in any layout, to each region's series."""
