"""How a plant behaves, and what runs on that: the simulation and frozen work."""
