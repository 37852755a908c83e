"""From outcomes to failure rates, and from rates to the figures of a safety case.

`evaluation`, `breakdown` and `fmeda` work on a campaign's results, and `flow` on the Verilog alone.
`trees`, `markov`, `blocks` and `limit_states` solve system models, `dynamics` simulates them, and
`model` holds what those share. `lifetimes` fits laws to lives.
"""
