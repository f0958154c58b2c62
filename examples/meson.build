example_decode = executable('example-decode', 'decode.c', dependencies: quiteok_dep)
if have_gst
  example_player = executable('example-player', 'player.c', dependencies: gst_deps[0])
endif
