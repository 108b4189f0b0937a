"""The real rail breaks in Shang (2018)."""

from railrel.lifedata import LifeData


def shang_breaks() -> LifeData:
    """The ages in months at which 19 rails broke in Dutch level crossings, from Shang (2018), Table 2.

    The thesis lists no surviving rails, so a fit describes the rails that broke and not the fleet.

    Returns
    -------
    The ages, as `railrel.lifedata.LifeData`.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology.

    Examples
    --------
    >>> from railrel.lifedata import fit_weibull
    >>> round(fit_weibull(shang_breaks()).shape, 5)
    4.28046
    """
    ages = [222, 163, 237, 365, 281, 268, 224, 224, 187, 339, 296, 379, 163, 308, 440, 320, 331, 300, 300]
    return LifeData(ages, unit="months")
