"""Long codes: their column weights, their growth around a staircase, and lifts."""
