plugin_sources += files(
  'gstqovbuffers.c',
  'gstqovcaps.c',
  'gstqovcolor.c',
  'gstqovtags.c',
  'gstqovtypefind.c',
  'gstqovvideo.c',
)

foreach element : ['dec', 'demux', 'enc', 'mux']
  subdir(element)
endforeach
