"""`python -m polysearch`."""

from polysearch.cli import main

main()
