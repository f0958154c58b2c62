/* Repeats a loop from a copy of its decoded audio.
 *
 * A position counts samples either in the file or in the output. The output is the file up to the
 * loop's end, then the repeats, then the rest of the file. */
#pragma once

#include <glib.h>

#define GST_QUITEOK_LOOPER_ENDLESS G_MAXUINT64

typedef struct {
  guint64 start, end; /* in the file; equal without a loop */
  guint sample_size;  /* in bytes, of all channels */
  GByteArray *audio;  /* from `start`, as far as it has been seen */
} GstQuiteokLooper;

/* Starts afresh; `looper` is all zero, or was set up before. */
void gst_quiteok_looper_set (GstQuiteokLooper *looper, guint start, guint end, guint sample_size);
void gst_quiteok_looper_clear (GstQuiteokLooper *looper);

/* How many samples `loops` repeats add; GST_QUITEOK_LOOPER_ENDLESS for -1. */
guint64 gst_quiteok_looper_extra (const GstQuiteokLooper *looper, gint loops);

/* The position in the file to decode from, to have all that is needed from `output` on. */
guint64 gst_quiteok_looper_source (const GstQuiteokLooper *looper, gint loops, guint64 output);

/* Shows it `count` decoded samples, of which it keeps those that it lacks. */
void gst_quiteok_looper_keep (
    GstQuiteokLooper *looper, guint64 position, const guint8 *audio, gsize count);

gboolean gst_quiteok_looper_is_ready (const GstQuiteokLooper *looper);

/* Writes `count` samples of the repeats, from the one numbered `first` on. It must be ready. */
void gst_quiteok_looper_fill (
    const GstQuiteokLooper *looper, guint64 first, guint8 *audio, gsize count);
