"""All that is sought besides p: constants, curves and the errors of the sensors."""
