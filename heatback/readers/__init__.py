"""Measurements from the files that people have. What is ambiguous is refused, never guessed.

bytes ─ formats ─┬─ sheet ─ table ─ wide or long ─┬─ record ─ measured request and report
                 └─ variables ─ arrays ───────────┘
"""

from heatback.readers.upload import Upload, preview, read_upload

__all__ = ["Upload", "preview", "read_upload"]
