"""The HTTP API, the web page and the `heatback` command."""
