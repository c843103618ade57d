"""Tree code shared by the adapters: growers make flat forests, and scores read them."""
