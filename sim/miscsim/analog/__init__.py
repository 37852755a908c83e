"""The sensor's analog side: from the magnetic field to a pulse, and from readings to a verdict.

`settings` holds the parameters, `field` and `recording` the true field, and `noise` the noise.
`chain` models the blocks of a channel, `failures` and `ageing` what goes wrong with them, and
`front_end` runs the channels of many runs at once. `consumer` judges what the firmware publishes.
"""
