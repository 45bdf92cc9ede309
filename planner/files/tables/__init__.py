"""Gets named columns out of a file, whatever its container."""
