"""Fits the built-in recipes to real recordings."""
