"""Ways to lay frames out in vectors. `layout.py` says what a driver needs of one."""
