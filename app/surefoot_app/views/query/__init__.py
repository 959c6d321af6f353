"""The views in which the user asks for a journey."""
