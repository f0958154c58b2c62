convert_sources = files('convert.c', 'encoders.c', 'matroska.c', 'pipeline.c', 'progress.c')
