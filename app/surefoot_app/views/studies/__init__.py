"""The paper's experiments: their window and their figures."""
