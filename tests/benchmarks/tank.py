"""Times the heated tank against a plain version on `scipy.integrate.solve_ivp`. Needs Linux.

Each gets one core and the same relative tolerance. Ours is timed as a whole command, with a warm
cache. The exit status is 1 if the two differ by more than chance allows, if ours is not 200 times
as fast, or if its memory grows with the histories.
"""

import argparse
import json
import math
import os
import sys
import time
from collections import Counter

import numpy as np
from scipy.integrate import solve_ivp
from timing import ONE_CORE, TWO_CORES, measure, print_machine, print_table

OUTCOMES = ("dry_out", "overflow", "overheat")
RATES = np.array([2.2831e-3, 2.8571e-3, 1.5625e-3])  # of two pumps and the valve, for each way


def crossing(index, value, direction):
    def event(_, state, *__):
        return state[index] - value

    event.terminal, event.direction = True, direction
    return event


def flows(_, state, pumps, valve, rate):
    level, temperature, _ = state
    warmth = min(max(temperature - 20, -100), 300)  # a trial step may go far astray
    stress = (3.0295 * math.exp(0.05756 * warmth) + 0.7578 * math.exp(-0.2301 * warmth)) / 3.7873
    heating = (1.5 * pumps * (15 - temperature) + 23.88915) / level
    return 1.5 * (pumps - valve), heating, rate * stress


def plain_history(random):
    """Return its outcome, if it has one. The third variable is the integral of the rates."""
    hours, state, command = 0, [7, 30.9261, 0], None
    running, sound, budget = np.array([1, 0, 1]), np.ones(3, bool), random.exponential()
    while True:
        events = {
            "dry_out": crossing(0, 4, -1),
            "overflow": crossing(0, 10, 1),
            "overheat": crossing(1, 100, 1),
            "failure": crossing(2, budget, 1),
            "fill": crossing(0, 6, -1),
            "drain": crossing(0, 8, 1),
        }
        events.pop(command, None)
        args = int(running[:2].sum()), int(running[2]), float(2 * RATES @ sound)
        found = solve_ivp(
            flows, (hours, 1000), state, events=[*events.values()], args=args, rtol=1e-6, atol=1e-9
        )
        hours, state = found.t[-1], found.y[:, -1]
        name = next((n for n, at in zip(events, found.t_events, strict=True) if len(at)), None)
        if name in (None, *OUTCOMES):
            return name
        if name == "failure":
            unit = random.choice(3, p=RATES * sound / (RATES @ sound))
            running[unit], sound[unit] = random.integers(2), False
            budget += random.exponential()
        else:
            command = name
            running = np.where(sound, [1, 1, 0] if name == "fill" else [0, 0, 1], running)


def ours(histories, cores):
    command = ["evaluate", "heated_tank", "--set", f"histories={histories}", "--json"]
    cost = measure(*command, "--jobs", len(cores), cores=cores)
    return cost, json.loads(cost.output[cost.output.index("{") :])["measures"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plain", type=int, default=1000, help="histories for solve_ivp")
    parser.add_argument("--histories", type=int, default=1_000_000, help="for the largest runs")
    options = parser.parse_args()
    print_machine()
    os.sched_setaffinity(0, ONE_CORE)
    random, start = np.random.default_rng(0), time.perf_counter()
    counts = Counter(plain_history(random) for _ in range(options.plain))
    seconds = time.perf_counter() - start
    plain_pace, shares = options.plain / seconds, [counts[n] / options.plain for n in OUTCOMES]
    rows = [("solve_ivp", 1, options.plain, seconds, "", shares)]
    ours(10, ONE_CORE)
    runs = [(options.histories // 10, ONE_CORE), (options.histories, ONE_CORE)]
    for histories, cores in [*runs, (options.histories, TWO_CORES)]:
        cost, found = ours(histories, cores)
        values = [found[name]["value"] for name in OUTCOMES]
        rows.append(("miscsim", len(cores), histories, cost.seconds, round(cost.peak_mb), values))
    cells = [
        (
            name,
            str(cores),
            f"{n:,}",
            f"{s:.1f}",
            f"{n / s:,.0f}",
            f"{n / s / plain_pace:,.0f}",
            str(mb),
            *(f"{p:.4f}" for p in found),
        )
        for name, cores, n, s, mb, found in rows
    ]
    print_table(f"|Cores|Histories|Seconds|A second|Ratio|Peak MB|{'|'.join(OUTCOMES)}", cells)
    if any(
        abs(a - b) > 4 * math.sqrt(b / options.plain) for a, b in zip(shares, values, strict=True)
    ):
        sys.exit("the two disagree")
    if rows[2][2] / rows[2][3] < 200 * plain_pace or rows[2][4] > 1.2 * rows[1][4]:
        sys.exit("too slow, or its memory grows")


if __name__ == "__main__":
    main()
