/* Loop points as tags, which take them from a parser, through any converters, to an encoder. */
#pragma once

#include <gst/gst.h>
#include <quiteok/audio.h>

#define GST_QUITEOK_TAG_LOOP_START "loop-start"
#define GST_QUITEOK_TAG_LOOP_END "loop-end"
#define GST_QUITEOK_TAG_LOOP_COUNT "loop-count"
#define GST_QUITEOK_TAG_LOOP_RATE "loop-rate"

void gst_quiteok_loop_register_tags (void);

void gst_quiteok_loop_to_tags (const QokLoop *loop, guint rate, GstTagList *tags);

/* The end of a loop that runs to the end of the audio. */
#define GST_QUITEOK_LOOP_OPEN G_MAXUINT32

/* Reads our own tags, or else the comments LOOPSTART and LOOPLENGTH or LOOPEND of FLAC and Ogg. The
 * count is 0 if there is no loop. Sets `rate` if the tags say at which rate they count. */
QokLoop gst_quiteok_loop_from_tags (const GstTagList *tags, guint *rate);

/* The loop in the same audio at another rate, with its first `skipped` samples at that rate
 * missing. Its start and its length are each rounded. No loop if its start is among those. */
QokLoop gst_quiteok_loop_scale (QokLoop loop, guint from_rate, guint to_rate, guint64 skipped);
