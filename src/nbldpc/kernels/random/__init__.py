"""Random bits and Gaussian noise, the same on every machine."""
