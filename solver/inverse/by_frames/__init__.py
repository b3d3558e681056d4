"""A map over a film's face, found frame by frame.

Under each cosine along the face, the unknown load is a history of its own. Its posterior is that of
a Kalman smoother, whose cost grows only as the number of frames. A steady map is then fitted
to the whole film.
"""
