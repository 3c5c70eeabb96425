"""Cohorts of noise whose classes differ in amplitude: quick to make, and easy to tell apart."""

import numpy as np

from emgbench.cohort import Dataset

LABELS = ("healthy", "neuropathy", "myopathy")


def noise_cohort(per_class, *, rate=2000, channels=1, classes=2, contexts=({},), seconds=0.55):
    """A recording per subject and context, of unequal lengths."""
    rng = np.random.default_rng(0)
    signals, subjects, labels = [], [], []
    for subject in range(per_class * classes):
        for context in contexts:
            effort = context.get("effort", 0.5)
            size = 100 * effort * ((1, 3, 0.3)[subject % classes] if effort < 1 else 1)
            samples = round(rate * seconds * rng.uniform(1, 1.2))
            signals.append(size * rng.lognormal(0, 0.15) * rng.normal(size=(channels, samples)))
            subjects.append(f"s{subject:02}")
            labels.append(LABELS[subject % classes])
    columns = {key: [c[key] for c in contexts] * per_class * classes for key in contexts[0]}
    return Dataset.from_arrays(
        signals,
        subjects=subjects,
        labels=labels,
        rate=rate,
        columns=columns,
        mains=50,
        name="noise",
    )
