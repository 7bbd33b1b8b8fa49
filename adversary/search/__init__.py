"""Lower bounds. A problem goes in, and a certificate comes out. It knows nothing of the paper.

Optuna steers, compiled bursts perturb, LPs score and polish, and exact arithmetic certifies.
"""

import warnings

# Optuna imports tqdm, which in a notebook warns about a progress bar that we never show.
warnings.filterwarnings("ignore", "IProgress not found")
