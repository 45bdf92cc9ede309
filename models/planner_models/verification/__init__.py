"""The independent check that every plan passes before it is returned."""
