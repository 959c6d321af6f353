"""Checking promised odds against recorded days."""
