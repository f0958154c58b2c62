/* Between samples and time.
 *
 * A sample's time is rarely a whole number of nanoseconds, and whoever computes it rounds one way
 * or the other. The slack makes each such time mean that very sample. */
#pragma once

#include <gst/gst.h>

#define GST_QUITEOK_TIME_SLACK 4

static inline GstClockTime
gst_quiteok_time_of (guint64 sample, guint rate)
{
  return gst_util_uint64_scale (sample, GST_SECOND, rate);
}

/* The sample that is playing at `time`. */
static inline guint64
gst_quiteok_sample_at (GstClockTime time, guint rate)
{
  return gst_util_uint64_scale (time + GST_QUITEOK_TIME_SLACK, rate, GST_SECOND);
}

/* How many samples begin before `time`. */
static inline guint64
gst_quiteok_samples_before (GstClockTime time, guint rate)
{
  return gst_util_uint64_scale_ceil (time - MIN (time, GST_QUITEOK_TIME_SLACK), rate, GST_SECOND);
}

/* By the pad's current caps; 0 without any. */
guint gst_quiteok_pad_get_rate (GstPad *pad);

/* Whether it asks for the duration or the position in samples. */
gboolean gst_quiteok_is_sample_query (GstQuery *query);
/* Answers such a query by the pad's own answer in time. */
gboolean gst_quiteok_answer_sample_query (GstPad *srcpad, GstQuery *query);
