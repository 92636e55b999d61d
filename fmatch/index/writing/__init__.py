"""Building an index, and changing one."""
