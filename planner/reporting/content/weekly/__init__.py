"""The reports that set one week beside another: an update, and a comparison of plans."""
