"""Upper bounds at one size. The prover supposes a price above the bound, and splits that into cases.

A case is *closed* once its linear constraints contradict each other. One that cannot be closed is a counterexample.
"""
