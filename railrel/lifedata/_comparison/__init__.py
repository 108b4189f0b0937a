"""The Weibull life against other families. `ranking` holds `compare_distributions`, and `_forms` fits them."""
