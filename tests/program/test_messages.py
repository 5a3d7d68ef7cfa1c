"""What the messages say."""

import re

import pytest

from support import halo, write_config


def test_times_in_messages_have_their_unit(ascf):
    """A unit of time is 0.977792 Gyr here."""
    config = write_config(halo(count=300, step=0.001, end="2 Myr", units="galactic"))
    said = ascf("run", config, output__directory="out").stderr
    said += ascf("run", config, "--resume", output__directory="out").stderr
    said += ascf("field", "out", "--grid", "1,0,0").stderr
    said += ascf.refuses("field", "out", "--grid", "1,0,0", "--time", 9, saying="is outside")
    times = re.findall(r"\bt = ([\d.]+)(?: \(([\d.]+) Gyr\))?", said)
    assert len(times) >= 5, said
    for time, in_gyr in times:
        assert in_gyr and float(in_gyr) == pytest.approx(0.977792 * float(time), rel=1e-5), said
