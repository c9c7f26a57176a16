"""The command that predicts column strength."""

COMMANDS: dict[str, object] = {}
