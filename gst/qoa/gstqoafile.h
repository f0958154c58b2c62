/* What qoaparse knows of a file as a whole, and how it finds where the audio ends. */
#pragma once

#include "gstqoaindex.h"

typedef struct {
  guint32 length;     /* in samples, by the header; 0 for a stream */
  guint64 size;       /* in bytes, or GST_QUITEOK_UNKNOWN_SIZE */
  QokQoaFrame format; /* the latest frame; all zero before the first */
} GstQoaFile;

/* The samples in the whole slices among the first `size` bytes of such a frame. */
guint gst_qoa_samples_in (const QokQoaFrame *frame, gsize size);

/* Reads a frame header, by the rules of this file. */
QokStatus gst_qoa_file_read_frame (
    const GstQoaFile *file, const guint8 *data, gsize size, QokQoaFrame *frame, QokError *error);

/* The time at which the file ends, if from `position` on it holds frames like its latest and then
 * a shorter one. `sinkpad` may be pulled for that one's header. */
GstClockTime gst_qoa_file_estimate_end (
    const GstQoaFile *file, GstPad *sinkpad, GstQoaPosition position);

/* Indexes the frames from the first, at `position`: by arithmetic where the header's length fits
 * the file, or else by pulling their headers, if that is cheap. Returns TRUE if it has seen them
 * all. `index` is written under the lock of the pad's element. */
gboolean gst_qoa_file_index (
    const GstQoaFile *file, GstPad *sinkpad, GstQoaPosition position, GstQoaIndex *index);
