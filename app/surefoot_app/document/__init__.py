"""The open network, the question asked of it and the selection. All edits go through here."""
