"""What a run returns: its tables, summary, files and report."""
