"""The chain's edges against ngspice, on a circuit whose faults are changes of its components."""

import subprocess

import numpy as np
import pytest

from miscsim.analog.front_end import WARM_UP, edge_cycles
from miscsim.analog.settings import STEP
from support.analog import nodes

TOLERANCE_NS = 5  # the clock period is 100, and the step of ngspice 2
CYCLES, FIELD_mT = 3072, 2.5
LEAD_NS = WARM_UP * STEP * 100  # the model starts its first sweep this long before cycle 0

CIRCUIT = """The sensor, with its default values
* Generator, and an integrator with a leak
Vsquare square 0 PULSE({supply} -{supply} {half_period} 1p 1p {half_period} {period})
Gshape 0 triangle square 0 0.4m
Cshape triangle 0 10n IC={foot}
Rleak triangle 0 1Meg
* Current driver and coil. The node `field` is in mT.
Gdrive 0 coil triangle 0 {transconductance}
Rcoil coil sense 50
Vsense sense 0 0
Hcoil swept 0 Vsense 800
Vfield field swept {field}
* The junction is a switch with hysteresis, on a current source.
Ibias 0 junction {bias}
Sjunction junction 0 0 field mtj ON
.model mtj SW(VT=0 VH=0.8 RON=1k ROFF={antiparallel})
* Filter of 100 kHz, and follower
Eisolate buffered 0 junction 0 1
Rfilter buffered filtered 1k
Cfilter filtered 0 {capacitor} IC=0.1
Vnoise disturbed filtered PULSE(0 {spike} {spike_at} 1p 1p 20u 1)
Efollow follower 0 disturbed follower 1e7
Rout follower loaded 100
Rload loaded 0 {load}
* Amplifier about the reference, and comparator with hysteresis
Voffset plus loaded {offset}
Vreference reference 0 0.15
Eamplify amplified 0 plus minus 1e7
Rfeedback amplified minus {feedback}
Rgain minus reference 1k
Vlogic logic 0 1
Scompare logic pulse amplified reference comparator OFF
.model comparator SW(VT=0 VH=0.1 RON=1 ROFF=1G)
Rpulse pulse 0 1Meg
.control
tran 2n {stop} 0 2n UIC
wrdata pulse.txt v(pulse)
quit
.endc
.end
"""
NOMINAL = {
    "supply": 1,
    "period": 100e-6,
    "foot": -1,
    "transconductance": 10e-3,
    "bias": 100e-6,
    "antiparallel": 2000,
    "capacitor": 1.59155e-9,
    "spike": 0,
    "spike_at": 0,
    "load": 1e12,
    "offset": 0.2e-3,
    "feedback": 19e3,
    "field": FIELD_mT,
}
CASES = {
    "nominal": ((), {}),
    "five times the capacitor": (("drift", "filter", -0.8), {"capacitor": 7.95775e-9}),
    "a loaded follower": (("drift", "follower", -0.2), {"load": 400}),
    "less gain": (("drift", "amplifier", -0.8), {"feedback": 3e3}),
    "an offset": (("offset", "amplifier", 0.3), {"offset": 30.2e-3}),
    "a weak driver": (("drift", "driver", -0.3), {"transconductance": 7e-3}),
    "a weak junction": (("drift", "junction", -0.3), {"antiparallel": 1700}),
    "a low supply": (("supply_loss", "supply", 0.1), {"supply": 0.9, "foot": -0.9, "bias": 90e-6}),
    "a fast generator": (("wrong_frequency", "generator", 0.25), {"period": 80e-6, "foot": -0.8}),
    "a spike": (("transient", "filter", -1, 1880, 200), {"spike": -0.1, "spike_at": 239.2e-6}),
}


def spice_edges_ns(folder, changes):
    values = NOMINAL | changes | {"stop": (LEAD_NS + CYCLES * 100) * 1e-9}
    (folder / "sensor.cir").write_text(CIRCUIT.format(**values, half_period=values["period"] / 2))
    subprocess.run(["ngspice", "-b", "sensor.cir"], cwd=folder, check=True, capture_output=True)
    seconds, volts = np.loadtxt(folder / "pulse.txt").T
    times = seconds[1:][np.diff(volts > 0.5)] * 1e9 - LEAD_NS
    return times[times > 0]


@pytest.mark.usual(case=["nominal", "a weak driver", "a spike"])
@pytest.mark.parametrize("case", CASES)
def test_the_edges_come_when_ngspice_says(tmp_path, case):
    def edges_ns(fault):
        sensor, signals = nodes(*fault, cycles=CYCLES, field_mT=FIELD_mT)
        return (
            np.sort(np.concatenate(edge_cycles(signals["amplifier"], sensor.hysteresis_mV))) * 100
        )

    fault, changes = CASES[case]
    ours, theirs = edges_ns(fault), spice_edges_ns(tmp_path, changes)
    assert len(ours) == len(theirs) >= 6
    print(f"{case}: {np.abs(ours - theirs).max():.1f} ns")
    # A spike is a jump, whose time the model knows only to the cycle.
    assert np.abs(ours - theirs).max() < (100 if case == "a spike" else TOLERANCE_NS)
    if fault:
        assert np.abs(ours[:6] - edges_ns(())[:6]).max() > 10 * TOLERANCE_NS
