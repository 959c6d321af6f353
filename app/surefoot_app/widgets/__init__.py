"""The widgets and helpers that several views use."""
