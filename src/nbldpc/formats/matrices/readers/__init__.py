"""One file for each family of layouts."""
