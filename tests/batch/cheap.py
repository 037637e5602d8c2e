"""Studies that run in a moment."""

AVA = {
    "kind": "ava",
    "seed": 4,
    "errors": {"preset": "none"},
    "pp": {"scale": 1, "noise": 0.01, "correlation": 0},
    "layers": [
        {"name": "above", "vp": 2900, "vs": 1400, "rho": 2300},
        {"name": "below", "vp": {"uniform": [2500, 4000]}, "vs": 1700, "rho": 2300},
    ],
    "synthetic": {"truth": {"below": {"vp": 3300}}},
}
TRUE_VP = "synthetic.truth.below.vp"
