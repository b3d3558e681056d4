"""Requests and results as files, on a disk or in an object store."""
