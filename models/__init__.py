"""Private. Pyomo formulations, a file for each family of rules. No solving, no I/O."""
