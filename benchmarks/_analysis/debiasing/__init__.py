"""The importances of a user's own forest or booster, without their bias."""
