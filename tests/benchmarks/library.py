"""The algorithms of fairpyx, each against the guarantee in its documentation. This needs the extra."""

import adversary
from adversary.reports.words import short_headline

SECONDS = 20
# A name, a measure, a class of utilities, and the bound that its documentation gives, if any.
GUARANTEES = [
    ("utilitarian_matching", "utilitarian", "additive", "1"),
    ("fair_division_under_cardinality_constraints", "ef1", "additive", "1"),
    ("high_multiplicity_fair_allocation", "ef1", "additive", "1"),
    ("qp_max_min_allocation", "egalitarian", "identical", "4.1"),
    ("qp_max_min_allocation", "egalitarian", "additive", "4.1"),
    *(
        (name, "ef1", "additive", None)
        for name in (
            "round_robin",
            "iterated_maximum_matching",
            "iterated_maximum_matching_adjusted",
            "bidirectional_round_robin",
            "serial_dictatorship",
            "gale_shapley",
            "TTC_function",
            "SP_function",
            "TTC_O_function",
            "SP_O_function",
            "OC_function",
            "alloc_by_matching",
            "divide_and_choose_for_three",
            "maximally_proportional_allocation",
        )
    ),
    ("almost_egalitarian_without_donation", "egalitarian", "additive", None),
    ("almost_egalitarian_with_donation", "egalitarian", "additive", None),
]


def guarantees():
    """Hunts of 20 s at 3x7, on two jobs and with seed 0."""
    yield "algorithm", "measure", "utilities", "claim", "traced", "price found", "instance"
    for name, measure, among, claim in GUARANTEES:
        options = {"welfare": measure, "utility_class": among, "claim": claim, "time": SECONDS}
        try:
            result = adversary.hunt(algorithm=f"fairpyx:{name}", n=3, m=7, seed=0, jobs=2, **options)
        except adversary.InputError as error:
            found = "", error, error.instance.rows
        else:
            found = (
                not result.function.untraceable,
                short_headline(result.certificate),
                result.certificate.instance.rows,
            )
        yield f"`{name}`", measure, among, claim or "", *found
