"""Readers and writers, one file format a file."""
