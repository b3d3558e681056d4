"""The HTTP API, file formats, figures, the web page and the `heatback` command."""
