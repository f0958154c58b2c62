/* The sink pad's bytes, as the library's reader peeks at them. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_reader.h>

#define GST_QOV_FLOW_NEED_MORE GST_FLOW_CUSTOM_SUCCESS
#define GST_QOV_FLOW_NO_MEMORY GST_FLOW_CUSTOM_ERROR

typedef struct {
  QokQovInput bytes; /* remote where a jump is slow: in push mode, and from a download buffer */
  gboolean push_mode;
  GstFlowReturn flow; /* why the last peek failed */
  guint64 file_size;  /* of an upstream that can seek; else 0 */

  /*< private >*/
  GstPad *pad;
  gsize read_ahead;

  /* The bytes from start to end are in one of upstream's buffers, or else copied together. With
   * small buffers, a GstAdapter would take linear time to show both ends of a chunk. */
  guint64 start, end;
  guint64 keep; /* those before this can go */
  GstBuffer *buffer;
  GstMapInfo map;
  guint8 *gathered;
  gsize capacity;

  /* With random access, upstream's thread touches the bytes only while a peek waits for them. */
  GMutex lock;
  GCond changed;
  guint64 wanted;   /* the end of the bytes that a peek waits for, or 0 */
  guint64 position; /* of upstream's next byte */
  gboolean random_access, flushing, upstream_flushing, awaits_segment, ended, failed;
} GstQovInput;

GstQovInput *gst_qov_input_new (GstPad *sinkpad, GstPadMode mode);
void gst_qov_input_free (GstQovInput *self);
/* Asks upstream for the file_size, and returns whether there is one. */
gboolean gst_qov_input_query_size (GstQovInput *self);
/* A writable buffer of the bytes just peeked at, or NULL if that would take a copy. */
GstBuffer *gst_qov_input_share (GstQovInput *self, guint64 offset, gsize size);
/* From any thread: makes peeks fail with GST_FLOW_FLUSHING, or work again. */
void gst_qov_input_set_flushing (GstQovInput *self, gboolean flushing);

/* Push mode begins as a stream, where a peek past the end fails with GST_QOV_FLOW_NEED_MORE. A NULL
 * @buffer says that nothing follows. */
GstFlowReturn gst_qov_input_append (GstQovInput *self, GstBuffer *buffer);
/* Drops the bytes held, and returns the offset of the next. */
guint64 gst_qov_input_skip (GstQovInput *self);

/* From now on a peek seeks upstream if need be, and waits for _chain() to bring its bytes. It fails
 * with GST_FLOW_NOT_SUPPORTED if upstream does not obey. */
void gst_qov_input_start_random_access (GstQovInput *self);
gboolean gst_qov_input_request (GstQovInput *self, guint64 offset);
GstFlowReturn gst_qov_input_chain (GstQovInput *self, GstBuffer *buffer);
void gst_qov_input_event (GstQovInput *self, GstEvent *event);
