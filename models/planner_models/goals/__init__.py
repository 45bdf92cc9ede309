"""What makes one plan better than another: the objective, the limits, and the ranking by both."""
