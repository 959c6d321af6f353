"""Route planning for buses that run late."""
