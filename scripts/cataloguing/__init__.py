"""The parts of scripts/catalogue.py."""
