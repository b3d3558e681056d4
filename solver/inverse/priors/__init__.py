"""What is believed of p before the data: a Gaussian field, spots on such a field, or few edges."""
