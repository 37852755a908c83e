"""The figures of a Markov or semi-Markov model: in the long run, and over a mission."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from miscsim.base.errors import InputError
from miscsim.reliability.markov._ageing import ageing_steps
from miscsim.reliability.markov._file import Chain
from miscsim.reliability.markov._long_run import mean_time_to, shares
from miscsim.reliability.markov._semi import race
from miscsim.reliability.markov._stationary import Rates, without_loops
from miscsim.reliability.markov._transient import DENSE, Mover
from miscsim.reliability.model.expressions import WEIBULL_SHAPES, Blame, Expression
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.timeline import curve_times, jumps, merged, recurring
from miscsim.reliability.model.values import Scenarios, Values


class MarkovModel:
    """A chain, and the hours of its mission if it has one. `blame` makes errors about it.

    Attributes:
        roots: every expression that the figures depend on.
        notes: why a figure is missing.
    """

    def __init__(self, chain: Chain, hours: float | None, blame: Blame) -> None:
        self.chain, self.hours, self._blame = chain, hours, blame
        timers = [each for clock in chain.clocks + chain.ageing for each in clock[2:] if each]
        self.roots: list[Expression] = [*chain.rates, *timers]
        self.roots += [each for test in chain.tests for each in test[:3]]
        changes = bool(chain.tests or chain.ageing) or any(each.varies for each in self.roots)
        self._long_run = chain.long_run and not changes
        if chain.clocks and (hours or changes):
            raise chain.clocks[0].hours.blame(
                "a semi-Markov model is solved for the long run only; remove the mission, its "
                "tests and any ageing, or give this transition a rate"
            )
        if not (hours or self._long_run):
            raise blame("this model is solved only over a mission; give `hours` in [mission]")
        steady = [each for test in chain.tests for each in test[:3]]
        for each in steady + [clock.shape for clock in chain.ageing if clock.shape]:
            if each.varies:
                raise each.blame("this cannot change by phase; give it one value")
        self.notes = ["Phases, tests or ageing leave no long run, and no MTTF."] * changes
        self._nominal: dict[str, Reals] = {}

    def figures(self, scenarios: Scenarios) -> dict[str, Reals]:
        """Return the figures that every scenario has."""
        rows = []
        for scenario in scenarios.each():
            kept: dict[str, Reals] = {}
            try:
                rows.append(self._in_the_long_run(scenario, kept) if self._long_run else {})
                rows[-1] |= self._over_the_mission(scenario, self.hours, kept) if self.hours else {}
            except InputError as error:  # the solvers see matrices, and know of no file
                raise error if error.place else self._blame(error.message) from None
            if scenario == Scenarios():
                self._nominal = kept
        names = [name for name in rows[0] if all(name in row for row in rows)]
        return {name: np.array([row[name] for row in rows]) for name in names}

    def curves(self) -> dict[str, Reals]:
        """After the nominal `figures`: return `hours`, and `pfd` and any `pfs` at those."""
        return {
            name: self._nominal[name] for name in ("hours", "pfd", "pfs") if name in self._nominal
        }

    def states(self) -> list[dict[str, Any]]:
        """After the nominal `figures`: return each state's probabilities."""
        names = [name for name in ("long_run", "at_the_end") if name in self._nominal]
        rows = zip(
            self.chain.states, *(self._nominal[name].tolist() for name in names), strict=True
        )
        return [dict(zip(["state", *names], row, strict=True)) for row in rows]

    def _in_the_long_run(self, scenario: Scenarios, kept: dict[str, Reals]) -> dict[str, Any]:
        chain, values = self.chain, Values(scenario)
        rates = self._matrix(self._rates(values)[0], [])
        rates = self._with_clocks(rates, values) if chain.clocks else rates
        share = kept["long_run"] = shares(rates, chain.initial)
        up, down = share[~chain.down].sum(), share[chain.down].sum()
        frequency = share @ self._hazards(rates)
        figures: dict[str, Any] = {"mttf_hours": mean_time_to(rates, chain.initial, chain.down)}
        figures |= {"availability": up, "unavailability": down, "failures_per_hour": frequency}
        if frequency:
            figures |= {"mut_hours": up / frequency, "mttr_hours": down / frequency}
        return figures | (
            {"spurious_share": share @ chain.spurious} if chain.spurious.any() else {}
        )

    def _with_clocks(self, rates: Rates, values: Values) -> Rates:
        """Return the Markov chain with the same chances and mean stays."""
        by_state, rates = defaultdict(list), rates.tolil()
        for clock in self.chain.clocks:
            by_state[clock.source].append(clock)
        for source, clocks in by_state.items():
            fixed, random = [c for c in clocks if not c.shape], [c for c in clocks if c.shape]
            scales = [values.positive(c.hours, "the scale").item() for c in random]
            shapes = [
                values.bounded(c.shape, "the shape", *WEIBULL_SHAPES).item()
                for c in random
                if c.shape
            ]
            first, first_fixed, stay = race(
                np.array([*scales, *(1 / rate for rate in rates.data[source])]),
                np.array([*shapes, *[1.0] * len(rates.data[source])]),
                [values.positive(c.hours, "the delay").item() for c in fixed],
            )
            targets = [*(c.target for c in random), *rates.rows[source], *(c.target for c in fixed)]
            rates.rows[source], rates.data[source] = [], []
            for target, chance in zip(targets, [*first, *first_fixed], strict=True):
                rates[source, target] += chance / stay
        return without_loops(rates)

    def _over_the_mission(
        self, scenario: Scenarios, hours: float, kept: dict[str, Reals]
    ) -> dict[str, Any]:
        chain, up, values = self.chain, ~self.chain.down, Values(scenario)
        due = [
            recurring(
                values.bounded(t.first, "the time").item(),
                values.positive(t.period, "the interval").item(),
                hours,
            )
            for t in chain.tests
        ]
        times = merged([jumps(self.roots, hours), *due], hours)
        if scenario == Scenarios() or chain.ageing:  # the first is the one that is drawn
            times = merged([times, curve_times(times)], hours)
        ageing = np.zeros((len(times) - 1, 0))
        if chain.ageing:
            fastest = self._matrix(self._rates(Values(scenario, times)).max(axis=0), []).sum(axis=1)
            times, ageing = ageing_steps(chain.ageing, values, times, fastest.max())
        tested = [set(np.searchsorted(times, each * (1 - 1e-11)).tolist()) for each in due]
        coverages = [
            values.bounded(test.coverage, "the coverage", 0, 1).item() for test in chain.tests
        ]

        # `never` is the part of `now` that has not been down at any time.
        now, never, spent = chain.initial, chain.initial * up, np.zeros(len(up))
        failures, first_failures, curve = np.zeros(()), chain.initial @ chain.down, []
        for step, (mover, survivor, hazards) in enumerate(self._movers(scenario, times, ageing)):
            curve.append((times[step], now @ chain.down, now @ chain.spurious))
            for test, coverage, steps_due in zip(chain.tests, coverages, tested, strict=True):
                if step in steps_due:
                    breaks = coverage * (up[test.sources] & chain.down[test.targets])
                    failures += now[test.sources] @ breaks
                    first_failures += never[test.sources] @ breaks
                    now, never = (
                        _moved(p, test.sources, test.targets, coverage) for p in (now, never)
                    )
                    never *= up
                    curve.append((times[step], now @ chain.down, now @ chain.spurious))
            now, stay = mover.advance(now, times[step + 1] - times[step])
            never[up], first_stay = survivor.advance(never[up], times[step + 1] - times[step])
            spent += stay
            failures += stay @ hazards
            first_failures += first_stay @ hazards[up]
        curve.append((hours, now @ chain.down, now @ chain.spurious))
        names = ["hours", "pfd", *["pfs"] * bool(chain.spurious.any())]
        shown = curve[:: len(curve) // 2000 + 1]
        kept |= dict(zip(names, np.array(shown).T, strict=False)) | {"at_the_end": now}
        figures: dict[str, Any] = {"pfd": now @ chain.down, "pfd_avg": spent @ chain.down / hours}
        if chain.spurious.any():
            figures |= {"pfs": now @ chain.spurious, "pfs_avg": spent @ chain.spurious / hours}
        return figures | {
            "pfh": failures / hours,
            "reliability": min(never.sum(), 1),
            "unreliability": min(first_failures, 1),
        }

    def _movers(
        self, scenario: Scenarios, times: Reals, ageing: Reals
    ) -> Iterator[tuple[Mover, Mover, Reals]]:
        """Yield for each step: the whole chain, its up states alone, and their rates of failing."""
        chain, up = self.chain, np.flatnonzero(~self.chain.down)
        values = Values(scenario, (times[1:] + times[:-1]) / 2)
        known: dict[bytes, tuple[Mover, Mover, Reals]] = {}
        for rates, extra in zip(itertools.cycle(self._rates(values)), ageing):
            key = rates.tobytes() + extra.tobytes()
            if key not in known:
                known = {} if chain.ageing else known
                matrix = self._matrix(rates, extra, dense=len(chain.states) <= DENSE)
                hazards = self._hazards(matrix)
                whole = Mover(matrix, np.zeros(len(hazards)))
                known[key] = (whole, Mover(matrix[up][:, up], hazards[up]), hazards)
            yield known[key]

    def _rates(self, values: Values) -> Reals:
        """Return the chain's distinct rates, in a row for each time or in one row for all."""
        return np.hstack(
            np.broadcast_arrays(*(values.bounded(r, "the rate") for r in self.chain.rates))
        )

    def _matrix(self, rates: Reals, ageing: Any, dense: bool = False) -> Rates:
        chain, (sources, targets, which) = self.chain, self.chain.arcs.T
        if len(ageing):
            sources = np.append(sources, [clock.source for clock in chain.ageing])
            targets = np.append(targets, [clock.target for clock in chain.ageing])
        entries = np.append(rates[which] * chain.factors, ageing)
        shape = (len(chain.states),) * 2
        if not dense:
            return without_loops(sparse.coo_array((entries, (sources, targets)), shape))
        matrix = np.zeros(shape)  # ageing takes thousands, and a sparse one is slow to make
        np.add.at(matrix, (sources, targets), np.where(sources == targets, 0, entries))
        return matrix

    def _hazards(self, rates: Rates) -> Reals:
        """Return the rate at which each up state goes down."""
        return np.asarray(rates @ self.chain.down.astype(float) * ~self.chain.down)


def _moved(now: Reals, sources: list[int], targets: list[int], coverage: float) -> Reals:
    after = now.copy()
    after[sources] *= 1 - coverage
    np.add.at(after, targets, coverage * now[sources])
    return after
