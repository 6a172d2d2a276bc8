"""The rows of a line list: which are cases, which are entered twice, and who died."""
