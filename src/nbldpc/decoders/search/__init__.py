"""Searching among codewords: ordered statistics, and branch and bound."""
