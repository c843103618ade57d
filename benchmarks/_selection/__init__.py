"""Any method's scores or p-values in; q-values and a selection out."""
