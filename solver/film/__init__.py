"""What a camera reads of a box.

Where the material varies only with depth, the modes along the face do not mix: each has its own
small Jacobian over the depth. `model` holds those, and `remainder` all that they leave out of the
equation. Where that operator cannot serve, `blocks` of pixels are read as sensors.
"""
