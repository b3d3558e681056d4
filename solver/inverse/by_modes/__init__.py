"""The inference of a film whose modes do not mix, as a batch of small problems.

`smooth` finds the Gaussian prior and the unknowns, `sparse` seeks spots and inclusions, and
`stacking` weighs the three.
"""
