"""One recording without a recipe."""

from emgbench.core.recording import Recording


def sample_recording(
    electrode: str = "needle",
    disease: str | None = None,
    severity: float = 0.7,
    *,
    effort: float = 0.15,
    duration: float = 1.0,
    rate: float | None = None,
    seed: int = 0,
) -> Recording:
    """Simulate one recording of a small muscle, in a few hundredths of a second.

    Parameters
    ----------
    electrode : {"needle", "bipolar", "array", "grid"}, default "needle"
        What records it.
    disease : str, optional
        Such as "neuropathy", "myopathy" or "als". The default is health.
    severity : float, default 0.7
        Of the disease, from 0 to 1.
    effort : float, default 0.15
        The share of the healthy muscle's maximal force.
    duration : float, default 1
        In seconds.
    rate : float, optional
        In Hz. The default is 32768 for a needle and 2048 for the others.
    seed : int, default 0
        Another seed gives another person.

    Returns
    -------
    Recording
        In µV.

    Examples
    --------
    >>> emgbench.simulate.sample_recording("array", duration=0.5).signal.shape
    (7, 1024)
    """
    from emgbench.simulate.recipe import checked_recipe
    from emgbench.simulate.session import simulate

    values = {
        "groups": {"sample": {"disease": disease, "severity": severity} if disease else {}},
        "muscles": {"ECR": {}, "ECU": {}} if disease == "epicondylitis" else {"muscle": {}},
        "electrode": {"kind": electrode},
        "amplifier": {} if rate is None else {"rate": rate},
        "trials": [{"effort": effort, "effort_of": "healthy", "duration": duration}],
    }
    subject = checked_recipe(values, "sample_recording").subject("sample", 1, seed)
    return simulate(subject, subject.takes[0]).recording
