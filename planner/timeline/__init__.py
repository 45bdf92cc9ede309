"""The platform with a clock: submissions, corrections, replays and the cone."""
