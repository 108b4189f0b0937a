"""A Weibull life by least squares: `rank_regression` draws the line through the points on Weibull paper."""
