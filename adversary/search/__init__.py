"""The hunt: Optuna steers, compiled bursts perturb, an LP polishes, and exact arithmetic certifies."""
