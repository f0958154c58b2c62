codec_sources += files('decode.c', 'encode.c', 'fit.c', 'frame.c', 'probe.c', 'search.c')
codec_avx2_sources += files('x86/beam_avx2.c', 'x86/decode_avx2.c', 'x86/shortlist_avx2.c')
