"""Long codes: degree distributions, irregular repeat-accumulate graphs, and protograph lifts."""
