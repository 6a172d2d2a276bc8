"""Builds the zip for Windows, on any system: `python3 -m windows`. See docs/windows.md."""
