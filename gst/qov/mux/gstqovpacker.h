/* LZ4 for qovmux, on a pool of threads and into pooled buffers. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_container.h>

/* Free bytes in front of a job's stored payload, for the chunk's header. */
#define GST_QOV_PACK_HEADROOM QOK_QOV_MAX_CHUNK_HEADER_SIZE

typedef struct {
  GstBuffer *frame;

  /* Once the job is done: the payload to store, packed or copied, or NULL to use the frame's. */
  GstBuffer *stored;
  gsize packed_size; /* 0 if not packed */
  gboolean done;     /* under the packer's lock */
} GstQovPackJob;

/* All calls but gst_qov_packer_frame_arrives() and gst_qov_packer_wake() belong to one thread at a
 * time. */
typedef struct GstQovPacker GstQovPacker;

GstQovPacker *gst_qov_packer_new (void);
void gst_qov_packer_free (GstQovPacker *packer);

/* With 0 threads it chooses for this machine and @format. Returns how many jobs to keep under way
 * so that no thread is idle. */
guint gst_qov_packer_start (
    GstQovPacker *packer, QokQovCompression compression, guint threads, const QokQovFormat *format);
/* Finishes all jobs, and frees the threads and the pools. */
void gst_qov_packer_stop (GstQovPacker *packer);

/* For upstream's thread, before it queues @frame. If it would only wait there, it may do the job
 * that submitting the frame will then give. */
void gst_qov_packer_frame_arrives (GstQovPacker *packer, GstBuffer *frame);

/* The job takes its own reference to @frame. Leave it alone until it is done. */
GstQovPackJob *gst_qov_packer_submit (GstQovPacker *packer, GstBuffer *frame);
/* Waits until the job is done. Accepts NULL. */
void gst_qov_packer_free_job (GstQovPacker *packer, GstQovPackJob *job);

gboolean gst_qov_packer_is_done (GstQovPacker *packer, const GstQovPackJob *job);
/* Returns when the job is done, or early if gst_qov_packer_wake() was called since the last wait.
 */
void gst_qov_packer_wait (GstQovPacker *packer, const GstQovPackJob *job);
void gst_qov_packer_wake (GstQovPacker *packer);
