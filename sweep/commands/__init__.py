"""The subcommands. Each module lists its own in ``commands`` and imports heavy things late."""
