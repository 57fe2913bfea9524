"""Each table once: types, units, ranges, keys, descriptions and header aliases."""
