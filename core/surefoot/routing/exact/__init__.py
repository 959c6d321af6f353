"""The engine for the paper's model, where every vehicle leaves on time. It proves its answers."""
