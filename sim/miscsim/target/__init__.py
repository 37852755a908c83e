"""The bundled processor as a thing to run: its firmware, its engines, and its fault-free run.

`firmware` imports nothing heavy, so that assembling does not wait for the other two modules.
"""
