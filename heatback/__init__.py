"""The client of a Heatback server, and the models of its requests and results."""
