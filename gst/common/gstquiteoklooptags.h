/* Loop points as tags. That is how they get from a parser, through any converters, to an encoder.
 */
#pragma once

#include <gst/gst.h>
#include <quiteok/audio.h>

#define GST_QUITEOK_TAG_LOOP_START "loop-start"
#define GST_QUITEOK_TAG_LOOP_END "loop-end"
#define GST_QUITEOK_TAG_LOOP_COUNT "loop-count"
#define GST_QUITEOK_TAG_LOOP_RATE "loop-rate"

void gst_quiteok_loop_register_tags (void);

void gst_quiteok_loop_to_tags (const QokLoop *loop, guint rate, GstTagList *tags);

/* The loop in `tags`, for the same audio at `rate` with its first `skipped` samples missing. All
 * zero if there is none, or if its start is among those. */
QokLoop gst_quiteok_loop_from_tags (const GstTagList *tags, guint rate, guint64 skipped);
