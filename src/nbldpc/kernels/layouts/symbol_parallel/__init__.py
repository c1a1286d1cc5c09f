"""Sum-product on one frame at a time, with vectors that span the symbols of a large field.

A metric is `rows` vectors of `span` lanes. In the *order* of an edge with coefficient h, lane l
of row r holds the symbol a with a·h = l·rows + r.
"""
