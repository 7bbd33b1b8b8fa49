"""What Optuna does for a hunt. Its sampler *steers*: it picks each trial's settings, from earlier trials' rewards.

A *study* is Optuna's record of the trials in a database, through which hunts resume and share their finds.
"""
