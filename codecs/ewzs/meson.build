codec_sources += files('decode.c', 'encode.c', 'header.c', 'search.c')
