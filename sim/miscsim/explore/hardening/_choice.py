"""For each area, the flip-flops whose hardening removes most."""

import numpy as np

from miscsim.base.measure import RISK, Measure
from miscsim.explore.hardening._harm import Harm
from miscsim.faults import Integers


class Curve:
    """Each flip-flop costs the same and removes only its own upsets, so the worst are a best set.

    Attributes:
        full: the measured cells that full TMR adds.
        sets: by rising area. Only the last can be sure of the flip-flops that a sample saw as
            harmless, and it has them all.
    """

    def __init__(self, harm: Harm, full: int) -> None:
        self.harm, self.full = harm, full
        fits = harm.fits[harm.candidates]
        ranked = harm.candidates[np.argsort(-fits, kind="stable")]
        harmful = int(np.count_nonzero(fits))
        self.sets = [ranked[:count] for count in range(harmful + 1)]
        if harm.sampled and 0 < harmful < len(ranked):
            self.sets.append(ranked)

    def areas(self, added: int) -> dict[str, Measure]:
        """Return `added_area` and `area_share` of so many cells."""
        share = added / self.full if self.full else 0.0
        return {"added_area": Measure(added), "area_share": Measure(share)}

    def predict(self, chosen: Integers, risk: float = RISK) -> dict[str, Measure]:
        """Return the figures of a set."""
        areas = self.areas(round(self.full * len(chosen) / max(len(self.harm.candidates), 1)))
        return {"hardened": Measure(len(chosen)), **areas, **self.harm.predict(chosen, risk)}
