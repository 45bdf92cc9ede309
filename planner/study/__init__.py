"""Studies: many variants of an asset over many requests or prices."""
