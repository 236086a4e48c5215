"""The models that peers.py times, each written once for every simulator."""
