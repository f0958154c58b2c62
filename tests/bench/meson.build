# The benchmark's programs; scripts/bench runs them.
executable('bench-audio', 'audio.c', dependencies: sound_dep)
executable('bench-instructions', 'instructions.c', dependencies: sound_dep,
  include_directories: test_include) # for scripts/test-cross --count

avcodec_deps = [dependency('libavcodec', required: false), dependency('libavutil', required: false)]
have_avcodec = avcodec_deps[0].found() and avcodec_deps[1].found()
video_bench_sources = files('video.c', 'video_chart.c', 'video_qov.c')
if have_avcodec
  video_bench_sources += files('video_peers.c')
  executable('bench-lossy', 'lossy.c', dependencies: [plain_dep, avcodec_deps], c_args: '-D_GNU_SOURCE')
endif
if have_gst
  video_bench_sources += files('video_pipeline.c', 'video_threads.c', '../../gst/common/gstquiteokpool.c')
endif
executable('bench-video', video_bench_sources,
  include_directories: [test_include, '../../gst'],
  dependencies: [video_dep, avcodec_deps, gst_deps],
  c_args: ['-D_GNU_SOURCE', '-DHAVE_LIBAVCODEC=@0@'.format(have_avcodec.to_int()),
    '-DHAVE_GSTREAMER=@0@'.format(have_gst.to_int())])
