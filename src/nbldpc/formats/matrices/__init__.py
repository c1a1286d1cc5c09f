"""Parity-check matrices in the layouts that people publish."""
