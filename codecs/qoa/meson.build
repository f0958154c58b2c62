codec_sources += files('decode.c', 'encode.c', 'frame.c', 'search.c')
