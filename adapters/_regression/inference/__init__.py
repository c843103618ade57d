"""One fitted model in; its p-values, sets, gains, curves and contrasts out."""
