"""Reads stored plans, and what the user says has become of their openings."""
