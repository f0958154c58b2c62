# The benchmark's programs; scripts/bench runs them.
executable('bench-audio', 'audio.c', dependencies: sound_dep)
