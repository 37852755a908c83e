"""What every other package may use: errors, reading users' files, bundled files and the cache."""
