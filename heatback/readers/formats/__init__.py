"""File formats. Each gives a sheet of text or named arrays, and leaves their meaning to others."""

from heatback.readers.formats.detection import unpack

__all__ = ["unpack"]
