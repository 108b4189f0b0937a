"""The Weibull life against other families. `families` fits them, and `ranking` holds `compare_distributions`."""
