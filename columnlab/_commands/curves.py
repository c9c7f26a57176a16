"""Commands that read results off one record's curves: coupon, column."""

COMMANDS: dict[str, object] = {}
