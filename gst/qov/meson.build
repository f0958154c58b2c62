plugin_sources += files('gstqovcaps.c')
