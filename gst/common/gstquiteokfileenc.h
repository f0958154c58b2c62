/* The base of the QPA, VADPCM and EWZS encoders. Those files open with their length, so each is
 * pushed whole at the end of the input, and no sink has to seek. */
#pragma once

#include "gstquiteokenc.h"

typedef struct {
  GstQuiteokEnc parent;

  /* For a subclass's properties; atomic, and -1 when unset. */
  gint loop_start, loop_end;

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

/* The `loop-start` property, for g_object_class_install_property(). */
GParamSpec *gst_quiteok_file_enc_loop_start_param_spec (void);
