"""New codes: a graph with few short cycles, and coefficients that leave few light words."""
