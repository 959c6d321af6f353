"""The open network, the question asked of it, and what is selected. Only this edits."""
