"""What every stage leans on: errors, languages, progress, names, safe writing and bundled files."""
