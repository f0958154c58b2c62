/* The file that qovmux is writing: takes frames in their final order, and pushes its bytes. */
#pragma once

#include "gstqovmuxpad.h"
#include "gstqovpacker.h"

#include <quiteok/qov_writer.h>

GST_DEBUG_CATEGORY_EXTERN (gst_qov_mux_debug);

/* The audio frames that are kept, newest first, while the video's format is unknown. */
#define GST_QOV_MUX_MAX_EARLY_AUDIO 1024

typedef struct {
  QokQovCompression compression;
  guint version, n_threads;
  gboolean streamable;
} GstQovMuxSettings;

/* It belongs to the aggregator's thread. Zeroed but for the first two fields, it is ready. */
typedef struct {
  GstAggregator *mux;
  GstQovPacker *packer;

  QokQovWriter *writer; /* NULL until it is opened */
  gboolean seekable;
  GstClockTimeDiff origin; /* the running time that is 0 in the file */
  GstClockTime position;   /* the timestamp of the last buffer pushed */
  guint64 size;

  GQueue pending;                  /* frames that are not written yet */
  guint jobs, max_jobs;            /* video frames among them */
  struct GstQovMuxChunk *keyframe; /* one among them whose B-frames are being counted */
  gboolean has_audio;
  gboolean has_picture;      /* a P-frame would have its reference */
  gboolean has_two_pictures; /* a B-frame would have both of its references */
} GstQovMuxFile;

/* Drops what is pending, and makes ready for a new file. */
void gst_qov_mux_file_reset (GstQovMuxFile *file);

/* Pushes the caps and the header. The file begins at the running time @start, or with the audio
 * that was added before. */
GstFlowReturn gst_qov_mux_file_open (GstQovMuxFile *file, const QokQovInfo *info,
    const GstQovMuxSettings *settings, GstClockTimeDiff start);

/* For a seekable file that no audio has been added to. */
GstFlowReturn gst_qov_mux_file_declare_audio (GstQovMuxFile *file, guint rate, guint channels);

/* These take the buffer. Video needs an open file; a frame that lacks its reference is dropped,
 * and gives FALSE. */
gboolean gst_qov_mux_file_add_video (GstQovMuxFile *file, const GstQovMuxInput *input);
void gst_qov_mux_file_add_audio (GstQovMuxFile *file, const GstQovMuxInput *input);

/* Writes what is pending, waiting for its compression. If there are idle threads, it stops waiting
 * when @more_input, which may be NULL, says that they could have work. */
GstFlowReturn gst_qov_mux_file_write (
    GstQovMuxFile *file, gboolean (*more_input) (GstAggregator *mux));

/* Writes all that is pending, the index and END, and returns when the sink has them. */
GstFlowReturn gst_qov_mux_file_finish (GstQovMuxFile *file);
