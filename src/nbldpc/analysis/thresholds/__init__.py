"""Families of long codes, and the noise up to which a decoder corrects them."""
