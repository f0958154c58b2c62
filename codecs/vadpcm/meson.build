codec_sources += files('aifc.c', 'decode.c', 'encode.c', 'train.c')
