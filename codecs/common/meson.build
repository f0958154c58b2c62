codec_sources += files('cpu.c', 'status.c')
