/* The three ways that bytes reach qovdemux's reader. */
#pragma once

#include "qov/gstqovbuffers.h"

#include <quiteok/qov_reader.h>

#define GST_QOV_MAX_READ_AHEAD (32 << 10)
#define GST_QOV_FLOW_NEED_MORE GST_FLOW_CUSTOM_SUCCESS

typedef struct _GstQovInput GstQovInput;

struct _GstQovInput {
  QokQovInput bytes;
  GstFlowReturn flow; /* why the last peek failed */
  gsize read_ahead;   /* a hint: how much to read at a time for small chunks, or 0 */

  /* A writable buffer of the bytes just peeked at, or NULL if that would take a copy. */
  GstBuffer *(*share) (GstQovInput *input, guint64 offset, gsize size);
  /* Makes peeks fail with GST_FLOW_FLUSHING, from any thread; or, while none is under way, work
   * again. */
  void (*interrupt) (GstQovInput *input, gboolean interrupted);
  void (*free) (GstQovInput *input);
};

/* Pull mode. */
GstQovInput *gst_qov_pull_input_new (GstPad *sinkpad, GstQovBuffers *buffers);

/* Push mode: a window on a stream. A peek beyond it fails with GST_QOV_FLOW_NEED_MORE, unless
 * bytes.size has been set to the window's end. */
typedef struct {
  GstQovInput input;
  guint64 start, end;
  guint64 keep; /* the bytes before this can go */

  /* The bytes are in one buffer from upstream where that will do, and else gathered. */
  GstBuffer *buffer;
  GstMapInfo map;
  guint8 *gathered;
  gsize capacity;
} GstQovWindow;

GstQovWindow *gst_qov_window_new (void);
/* Takes @buffer. FALSE if memory is out. */
gboolean gst_qov_window_append (GstQovWindow *window, GstBuffer *buffer);
/* Empties the window and puts it at @offset. */
void gst_qov_window_move (GstQovWindow *window, guint64 offset);

/* Push mode from a source that can seek, made to look like pull mode: a peek waits for upstream's
 * thread, and sends it elsewhere if need be. It fails with GST_FLOW_NOT_SUPPORTED if that is
 * refused. */
typedef struct _GstQovRemote GstQovRemote;

/* NULL if upstream cannot seek. Call it when the first buffer has come. */
GstQovRemote *gst_qov_remote_new (GstPad *sinkpad);
/* These two are for the sink pad's functions, and take their argument. */
GstFlowReturn gst_qov_remote_chain (GstQovRemote *remote, GstBuffer *buffer);
void gst_qov_remote_event (GstQovRemote *remote, GstEvent *event);
/* From now on, the chain function returns @flow. */
void gst_qov_remote_close (GstQovRemote *remote, GstFlowReturn flow);
