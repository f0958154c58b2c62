/* The tags that reach qovmux from upstream. */
#pragma once

#include "gstqovmuxpad.h"

typedef struct {
  GstTagList *global, *stream[GST_QOV_MUX_STREAMS]; /* may be NULL */
  gboolean warned;
} GstQovMuxTags;

void gst_qov_mux_tags_clear (GstQovMuxTags *self);

/* Once the header is written, new tags cannot be stored: @warner then posts one warning. */
void gst_qov_mux_tags_add (
    GstQovMuxTags *self, GstQovMuxStream stream, const GstTagList *list, GstElement *warner);

/* Adds them, and those that the application has set on @mux, to a file's @header and @tags. */
void gst_qov_mux_tags_store (
    const GstQovMuxTags *self, GstElement *mux, QokQovStream *header, QokQovTags *tags);
