"""What each report says, as a `Report`. Nothing here knows how it will be shown."""
