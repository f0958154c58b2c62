/* The base of the QPA, VADPCM and EWZS parsers, whose files hold a row of units of one size.
 *
 * Each buffer of sound is whole units, and its offset is the number of its first sample. The caps
 * give `rate`, `channels`, `samples` and, for a loop, `loop-start` and `loop-end`. */
#pragma once

#include "gstquiteokparse.h"

typedef struct {
  GstQuiteokParse parent;

  guint64 header_offset; /* of the bytes that read_header() gets next */

  /* Written under the object lock. */
  QokAudioInfo info;
  guint buffer_units;    /* 0 until the header is read */
  guint64 present_units; /* as far as the file's size tells */
} GstQuiteokUnitParse;

/* What read_header() fills in. */
typedef struct {
  QokAudioInfo info;
  GstStructure *caps; /* for what else the decoder needs */
  QokError error;
} GstQuiteokUnitHeader;

typedef struct {
  GstQuiteokParseClass parent_class;

  /* Reads the bytes at self->header_offset. On QOK_NEED_MORE it is called again with more, from
   * wherever it has moved that offset to, unless these were the `last`. */
  QokStatus (*read_header) (GstQuiteokUnitParse *self, const guint8 *data, gsize size,
      gboolean last, GstQuiteokUnitHeader *header);
} GstQuiteokUnitParseClass;

#define GST_TYPE_QUITEOK_UNIT_PARSE (gst_quiteok_unit_parse_get_type ())
#define GST_QUITEOK_UNIT_PARSE(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_UNIT_PARSE, GstQuiteokUnitParse)
#define GST_QUITEOK_UNIT_PARSE_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_UNIT_PARSE, GstQuiteokUnitParseClass)
GType gst_quiteok_unit_parse_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokUnitParse, gst_object_unref)
