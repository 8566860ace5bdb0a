"""The subcommands of `cutcover`."""
