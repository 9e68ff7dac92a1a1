"""The Python behind the commands in tools/."""
