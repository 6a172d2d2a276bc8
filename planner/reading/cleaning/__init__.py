"""From reported values to each region's series: the period, names, repeats, totals and gaps."""
