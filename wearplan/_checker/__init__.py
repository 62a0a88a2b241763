"""Replays a plan event by event and prices it. It shares no code with the models."""
