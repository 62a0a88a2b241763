"""Fix&Optimize on a compiled model, and the bounds that certify its plans."""
