"""From one fitted model to its p-values, sets, ranking, gains, curves and contrasts.

docs/model.md describes each of them. These words are used throughout:

unit
    The columns that are tested as one, as an array of positions: a column or a group, with any
    earlier values of them in a series.
evidence
    Minus the log of a p-value.
lines
    The functions of a column that a textbook's regression holds: its value or its levels' dummies,
    and whether it is blank or at a spike.
lead
    One of the few simple functions by which a column enters products.
stray
    A function that sets a few odd rows apart. It is never evidence for its column.
freedom
    Degrees of freedom.

Arrays have the table's n rows along their last axis.
"""
