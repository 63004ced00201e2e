"""The sources of `serve`: files, commands, URLs and brokers. Each hands what it finds to a sink."""
