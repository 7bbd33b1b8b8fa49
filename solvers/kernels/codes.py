"""How the kernels know the measures for which they have a score of their own. Such a score is only a speed-up."""

SUM, LEAST, SHARE, EFX_ENVY, EF1_ENVY = range(5)  # the welfares come first, and the ratios of envy last
UNCOMPILED = -1  # any other measure
