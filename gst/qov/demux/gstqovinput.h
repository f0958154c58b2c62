/* The two ways in which bytes reach the library's reader. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_reader.h>

#define GST_QOV_FLOW_NEED_MORE GST_FLOW_CUSTOM_SUCCESS
#define GST_QOV_FLOW_NO_MEMORY GST_FLOW_CUSTOM_ERROR

typedef struct _GstQovInput GstQovInput;

struct _GstQovInput {
  QokQovInput bytes;
  GstFlowReturn flow; /* why the last peek failed */
  gsize read_ahead;   /* a hint: how much to read at a time, or 0 for no more than is asked */

  /* A writable buffer of the bytes just peeked at, or NULL if that would take a copy. */
  GstBuffer *(*share) (GstQovInput *input, guint64 offset, gsize size);
  /* Makes peeks fail with GST_FLOW_FLUSHING, from any thread; or, between peeks, work again. */
  void (*set_flushing) (GstQovInput *input, gboolean flushing);
  void (*free) (GstQovInput *input);
};

/* Pull mode. */
GstQovInput *gst_qov_pull_input_new (GstPad *sinkpad);

/* Push mode. At first it is a stream: a peek beyond the bytes that have come fails with
 * GST_QOV_FLOW_NEED_MORE, unless bytes.size has been set to their end. */
GstQovInput *gst_qov_push_input_new (GstPad *sinkpad);
/* Takes @buffer. */
GstFlowReturn gst_qov_push_input_append (GstQovInput *input, GstBuffer *buffer);
/* How many bytes have come. If @drop, none of them is kept. */
guint64 gst_qov_push_input_get_end (GstQovInput *input, gboolean drop);

/* From now on a peek seeks upstream if need be, and waits for its bytes. It fails with
 * GST_FLOW_NOT_SUPPORTED if upstream does not obey. */
void gst_qov_push_input_start_random_access (GstQovInput *input, guint64 size);
gboolean gst_qov_push_input_request (GstQovInput *input, guint64 offset);
/* These are then for upstream's thread. The first waits until a peek wants @buffer, or a flush. */
GstFlowReturn gst_qov_push_input_chain (GstQovInput *input, GstBuffer *buffer);
void gst_qov_push_input_event (GstQovInput *input, GstEvent *event);
