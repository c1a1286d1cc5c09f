"""The check node: the forward-backward (BCJR) pass in `bcjr.py`, its semirings and faster forms."""
