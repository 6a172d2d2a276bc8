"""The epidemic's arithmetic: NumPy only, no input or output.

Arrays are shaped (draw, region, day) unless a docstring says otherwise. Leading axes may be left
out or have length one wherever they broadcast.
"""
