"""Linear codes over a ring: the code, its encoder and constructions."""
