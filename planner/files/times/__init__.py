"""Gets instants and row lengths out of a table's time columns."""
