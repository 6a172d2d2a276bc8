"""Synthetic outbreaks of individual patients, in which plans are scored against rules of thumb.

Nothing here imports planner: the two meet through a workbook and a JSON object. The design is in
docs/simulator.md. Days are whole numbers from the start of the outbreak.
"""
