"""Rolls through past periods and scores each approach on its own trajectory."""
