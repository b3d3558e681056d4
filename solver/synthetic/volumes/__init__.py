"""The simulator of a plain box: finite volumes of fourth order, which coarsen as u smooths."""
