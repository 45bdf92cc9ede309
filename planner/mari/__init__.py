"""MARI: stacking of scheduled and direct mFRR activations."""
