"""How the kernels know the measures."""

SUM, LEAST, SHARE, EFX_ENVY, EF1_ENVY = range(5)  # the welfares come first, and the ratios of envy last
