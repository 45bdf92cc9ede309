"""Plans a horizon of any length, in one piece or in windows."""
