"""One module for each command, with a function of the same name. Adding a file adds a command."""
