"""The names that the kit lends from the built-in methods, and the module that holds each."""

LENT = {
    "StandIns": "adapters._regression.stand_ins",
    "conditional_test": "adapters._regression.findings",
    "cross_gain": "adapters._cross_gain",
    "model_findings": "adapters._regression.findings",
    "model_losses": "adapters._regression.findings",
    "model_predictions": "adapters._regression.findings",
}
