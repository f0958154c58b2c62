/* The base of the QPA, VADPCM and EWZS encoders. Those files open with their length, so each is
 * pushed whole at the end of the input, and no sink has to seek. */
#pragma once

#include "gstquiteokenc.h"

typedef struct {
  GstQuiteokEnc parent;

  gint loop_start, loop_end; /* atomic; -1 when unset */

  GstTagList *input_tags;
  QokLoop loop;
  gboolean loop_refused;
  QokError loop_error;
  guint64 segment_samples; /* since the input segment began */
  GstCaps *file_format;    /* the input caps, while a file is under way; under the object lock */
} GstQuiteokFileEnc;

typedef struct {
  GstQuiteokEncClass parent_class;

  gboolean stores_loops;

  /* Optional. A file is about to be pushed: warns of what may surprise in it. */
  void (*review) (GstQuiteokFileEnc *self, guint64 samples, const QokLoop *loop);
} GstQuiteokFileEncClass;

#define GST_TYPE_QUITEOK_FILE_ENC (gst_quiteok_file_enc_get_type ())
#define GST_QUITEOK_FILE_ENC(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_FILE_ENC, GstQuiteokFileEnc)
#define GST_QUITEOK_FILE_ENC_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_FILE_ENC, GstQuiteokFileEncClass)
GType gst_quiteok_file_enc_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokFileEnc, gst_object_unref)

/* Gives a subclass a property that is kept in the atomic gint at `offset` in the instance. */
void gst_quiteok_file_enc_class_add_int (GstQuiteokFileEncClass *klass, glong offset,
    const gchar *name, const gchar *nick, const gchar *blurb, gint min, gint max, gint initial);

/* Lets a subclass store loops, and gives it `loop-start` and perhaps `loop-end`. */
void gst_quiteok_file_enc_class_add_loop (GstQuiteokFileEncClass *klass, gboolean with_end);
