"""The command line: arguments, progress and printing. Heavy imports stay inside the commands."""
