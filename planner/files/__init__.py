"""Reads the files that people have. Whatever is ambiguous is refused, never guessed."""
