"""The published instances, and our figures beside the published ones."""
