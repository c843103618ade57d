"""The model behind `recommended` and `additive` (docs/model.md).

`model` fits it, `inference` reads tests, gains and curves from the fit, and `findings` is the door.
"""
