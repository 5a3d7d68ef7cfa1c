"""Settings with targets, for the tests of `ascf aim`."""

import numpy as np

TIGHT = {"position_tolerance": 1e-3, "velocity_tolerance": 1e-3}
PLACES = {"one": [1, 0.5, -0.3, -0.2, 0.6, 0.3], "two": [-0.4, 1.5, 1, 0.3, 0.1, -0.4]}
HOST = np.array([3, 0, 0, 0, 0.1, 0])


def arrives(place, **rest):
    return {"position": list(place[:3]), "velocity": list(place[3:]), **rest}


def two_bodies():
    """They pull each other, in a host that moves. The second is measured from the first."""
    return {
        "components": [
            {"name": "dust", "tracer": True, "particles": {"model": "plummer", "count": 8}}
        ],
        "external": [{"name": "host", "model": "plummer", **arrives(HOST.tolist())}],
        "bodies": [
            {
                "name": name,
                "mass": 0.05,
                "softening": 0.3,
                "arrives": arrives(PLACES[name], relative_to=reference, **TIGHT),
            }
            for name, reference in (("one", "host"), ("two", "one"))
        ],
        "time": {"step": 0.011, "end": 12},
    }
