"""What stands beside the counts: lists of wards, travel times and outlines."""
