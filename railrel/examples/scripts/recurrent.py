"""How fast do defects come on track that is repaired, and which segments will have the most?"""

import numpy as np

from railrel.lifedata import fit_recurrent

# A synthetic line of 120 segments, each observed for 200 MGT. Put your own columns here.
rng = np.random.default_rng(1)
length_km = rng.uniform(0.5, 2, 120)
start_mgt = rng.uniform(0, 500, 120)  # The rail's tonnage when its record begins.
end_mgt = start_mgt + 200
curvature = rng.choice([0, 0.5, 1, 2], 120)  # 1000 / radius in m

# Its defects: the index of each one's segment, and the rail's tonnage then. The true shape is 2.
rate = length_km * 1.5**curvature * rng.gamma(3, 1 / 3, 120) / 300**2
segment = np.repeat(np.arange(120), rng.poisson(rate * (end_mgt**2 - start_mgt**2)))
age_mgt = np.sqrt(rng.uniform(start_mgt[segment] ** 2, end_mgt[segment] ** 2))

fit = fit_recurrent(
    segment,
    age_mgt,
    start_mgt=start_mgt,
    end_mgt=end_mgt,
    length_km=length_km,
    covariates={"curvature": curvature},
    variation=True,  # Some segments are worse than their covariates say.
)
print(fit, end="\n\n")
print(fit.forecast(end_mgt, end_mgt + 50))  # The next 50 MGT.
fit.plot().figure.savefig("recurrent.png", dpi=150)
