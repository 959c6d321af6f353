"""Travellers who follow a plan through sampled or recorded vehicles."""
