"""Readers for the files and objects that hold instances."""
