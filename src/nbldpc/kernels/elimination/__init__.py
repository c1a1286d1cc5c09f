"""Linear algebra over a ring, for encoding and for ordered statistics."""
