/* The base of the QPA, VADPCM and EWZS decoders, whose state runs through the whole file. It keeps
 * copies of that state for seeks to resume from, and repeats loops. */
#pragma once

#include "gstquiteokdec.h"
#include "gstquiteoklooper.h"

/* Room for any format's state, which is all zero at the start of a file. */
#define GST_QUITEOK_STATE_SIZE 32

typedef struct {
  guint64 position; /* the next sample */
  guint8 state[GST_QUITEOK_STATE_SIZE];
} GstQuiteokCheckpoint;

typedef struct {
  GstQuiteokDec parent;

  gint loops; /* atomic */
  QokCpu cpu;

  GstQuiteokCheckpoint now;
  gboolean lost; /* the state is a guess */
  gboolean new_stream;
  GstClockTimeDiff origin; /* the timestamp of the file's first sample; none until a buffer tells */
  guint64 header_size, header_seen; /* in bytes */
  guint64 repeated;                 /* samples that repeats have put before those after the loop */

  /* Written under the object lock. */
  GArray *checkpoints;
  GstQuiteokLooper looper;
  guint rate;
  guint samples;
} GstQuiteokBlockDec;

typedef struct {
  GstQuiteokDecClass parent_class;

  GstAudioFormat format;

  /* Takes what the format needs from the caps. */
  gboolean (*configure) (GstQuiteokBlockDec *self, const GstStructure *caps, guint channels);
  /* The most values, of all channels together, that `size` bytes decode to. */
  size_t (*bound) (size_t size);
  /* As the library's ..._decode() functions, with a state of the format's type. */
  QokStatus (*decode) (GstQuiteokBlockDec *self, gpointer state, const guint8 *data, gsize size,
      const GstMapInfo *output, gsize *count, QokError *error);
} GstQuiteokBlockDecClass;

#define GST_TYPE_QUITEOK_BLOCK_DEC (gst_quiteok_block_dec_get_type ())
#define GST_QUITEOK_BLOCK_DEC(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_BLOCK_DEC, GstQuiteokBlockDec)
#define GST_QUITEOK_BLOCK_DEC_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_BLOCK_DEC, GstQuiteokBlockDecClass)
GType gst_quiteok_block_dec_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokBlockDec, gst_object_unref)

/* Gives a subclass the `loops` property. */
void gst_quiteok_block_dec_class_add_loops (GstQuiteokBlockDecClass *klass);
