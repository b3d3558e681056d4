"""The subcommands of `heatback`."""
