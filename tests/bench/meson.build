# The benchmark's programs; scripts/bench runs them.
