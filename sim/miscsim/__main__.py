"""`python -m miscsim`."""

from miscsim.cli import main

main()
