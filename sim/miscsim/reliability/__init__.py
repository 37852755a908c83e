"""From outcomes to failure rates, and from rates to the figures of a safety case.

`evaluation`, `breakdown` and `fmeda` work on a campaign's results, and `flow` on the Verilog alone.
`trees`, `markov` and `blocks` solve system models, and `model` holds what those share.
"""
