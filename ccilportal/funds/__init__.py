"""Money: the ledger, obligations, margins, default funds and their waterfalls."""
