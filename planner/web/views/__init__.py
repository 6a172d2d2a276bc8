"""One module for each step of the page, and the parts that they share."""
