"""A map over a film's face and time, found frame by frame.

Under each cosine along the face, the unknown load is a history of its own. Its posterior is that of
a Kalman smoother, whose cost grows only as the number of frames.
"""
