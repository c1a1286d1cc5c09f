"""Walks over a code's graph. The ring arrives as tables, so one kernel serves all codes."""
