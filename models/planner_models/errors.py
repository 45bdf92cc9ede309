"""Errors that callers may need to catch without loading the solver."""


class ExtensionError(ValueError):
    """An added constraint or cost cannot be used."""
