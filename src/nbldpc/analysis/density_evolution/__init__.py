"""Density evolution on edge types, after Richardson and Urbanke.

`edge_types.py` describes an ensemble, and `circuits.py` turns its nodes into products of densities.
`grids.py` and `populations.py` hold densities, and `evolution.py` iterates them.
"""
