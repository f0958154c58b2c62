codec_sources += files('decode.c', 'encode.c')
