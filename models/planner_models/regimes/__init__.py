"""The mathematics of MARI activation stacking and of the SEM single ramp rate."""
