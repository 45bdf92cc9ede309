"""What the platform does to a schedule, all at once or against a clock."""
