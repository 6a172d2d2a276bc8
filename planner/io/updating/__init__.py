"""Refreshes the counts of a workbook from new exports, and keeps all else."""
