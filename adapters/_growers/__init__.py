"""The growers that one method or two need: boosted, conditional and cross-validated trees."""
