"""Most tests need a hunt but do not judge its strength, so they shorten its trials, and the search for an invariant."""

SHORT_TRIALS = {
    "ENTRIES_FIRST_WORK": 3000,
    "ENTRIES_LEAST_FULL_WORK": 16_000,
    "FULL_ENTRIES": 0,
    "COPIES_FULL_WORK": 16_000,
    "SHORTENINGS": 1,
}


def shorten_trials(monkeypatch):
    for name, value in SHORT_TRIALS.items():
        monkeypatch.setattr(f"adversary.search.tuning.{name}", value)
    monkeypatch.setattr("adversary.proofs.every_size._PATIENCE", 10_000)
    monkeypatch.setattr("adversary.proofs.every_size._LAST_TRIALS", 2)
