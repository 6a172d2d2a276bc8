"""The search where regions share patients and beds. It simulates, improves, and proves no bound."""
