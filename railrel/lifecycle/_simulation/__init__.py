"""The spread of the life-cycle cost, from sampled lives. It shares no calculation of counts with `_expected`.

Read the files in this order.

==================  ===============================================================================
`random_keys`       Random numbers that belong to a defect, so that all options share them.
`appearance`        When defects appear: along the rail, in laid welds and in repair welds.
`histories`         Each defect followed to its repair, generation by generation, and counted.
`interval_lookup`   A quick way to find the inspection that follows each of many tonnages.
`sampling`          Many lives, in chunks on any number of workers, and what each costs.
`statistics`        Means, percentiles and the chi-square statistic of a sample.
`spread`            The result, `LifeCycleSimulation`, whose methods give the last two.
`spread_wording`    What it prints.
`comparison`        `LifeCycleComparison`: two options, life by life.
`cost_fits`         `CostDistributionFits`: distributions fitted to the cost.
==================  ===============================================================================
"""
