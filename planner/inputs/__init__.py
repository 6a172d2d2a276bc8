"""From the user's table or workbook to a validated `Outbreak`."""
