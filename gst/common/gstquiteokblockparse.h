/* The base of the QPA, VADPCM and EWZS parsers, whose files hold a row of blocks of one size.
 *
 * Each buffer of audio is whole blocks, and its offset is the number of its first sample. The caps
 * give `rate`, `channels`, `samples`, `header-size` and, for a loop, `loop-start` and `loop-end`.
 */
#pragma once

#include "gstquiteokparse.h"

typedef struct {
  GstQuiteokParse parent;

  guint64 header_offset; /* of the bytes that read_header() gets next */

  /* Written under the object lock. */
  QokAudioInfo info;
  guint buffer_blocks;    /* 0 until the header is read */
  guint64 present_blocks; /* as far as the file's size tells */
} GstQuiteokBlockParse;

/* What read_header() fills in. */
typedef struct {
  QokAudioInfo info;
  GstStructure *caps; /* for what else the decoder needs */
  QokError error;
} GstQuiteokBlockHeader;

typedef struct {
  GstQuiteokParseClass parent_class;

  /* Reads the bytes at self->header_offset. On QOK_NEED_MORE it is called again with more, from
   * wherever it has moved that offset to, unless these were the `last`. */
  QokStatus (*read_header) (GstQuiteokBlockParse *self, const guint8 *data, gsize size,
      gboolean last, GstQuiteokBlockHeader *header);
} GstQuiteokBlockParseClass;

#define GST_TYPE_QUITEOK_BLOCK_PARSE (gst_quiteok_block_parse_get_type ())
#define GST_QUITEOK_BLOCK_PARSE(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_BLOCK_PARSE, GstQuiteokBlockParse)
#define GST_QUITEOK_BLOCK_PARSE_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_BLOCK_PARSE, GstQuiteokBlockParseClass)
GType gst_quiteok_block_parse_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokBlockParse, gst_object_unref)
