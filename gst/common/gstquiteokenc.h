/* The base of the four audio encoders. It feeds a QokAudioEncoder, and sees to it that an error
 * comes only after the audio before it has been written. */
#pragma once

#include <gst/audio/audio.h>
#include <quiteok/audio.h>

typedef struct {
  GstAudioEncoder parent;

  gint effort; /* atomic */

  QokAudioEncoder *encoder; /* made for the first sample that needs one */
  guint64 samples;          /* given to the encoders of this file */
  gboolean failed;
} GstQuiteokEnc;

typedef struct {
  GstAudioEncoderClass parent_class;

  const gchar *codec_name;

  /* Sets the output caps. Called before any output, and again for each new input format. */
  gboolean (*announce) (GstQuiteokEnc *self, const GstAudioInfo *info);
  /* Fills in self->encoder. */
  QokStatus (*create) (
      GstQuiteokEnc *self, const GstAudioInfo *info, QokEffort effort, QokError *error);
  /* Optional. Gives the samples to encode in place of these, valid until its next call. */
  gconstpointer (*prepare) (GstQuiteokEnc *self, gconstpointer samples, guint count);
  /* The encoder has taken `count` more samples. */
  GstFlowReturn (*fed) (GstQuiteokEnc *self, guint count);
  /* The input is over: completes the output. */
  GstFlowReturn (*end) (GstQuiteokEnc *self);
  /* Forgets the file, so that the next sample begins another. */
  void (*reset) (GstQuiteokEnc *self);
} GstQuiteokEncClass;

#define GST_TYPE_QUITEOK_ENC (gst_quiteok_enc_get_type ())
#define GST_QUITEOK_ENC(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_ENC, GstQuiteokEnc)
#define GST_QUITEOK_ENC_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_ENC, GstQuiteokEncClass)
GType gst_quiteok_enc_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokEnc, gst_object_unref)

#define GST_QUITEOK_ENC_NO_AUDIO "There is no audio to encode: the input is empty."

/* Posts an error, once downstream has written all that was pushed. Returns GST_FLOW_ERROR. */
GstFlowReturn gst_quiteok_enc_fail (GstQuiteokEnc *self, const gchar *text, const gchar *detail);

/* Sends the caps and the events that GstAudioEncoder keeps for the next buffer. */
GstFlowReturn gst_quiteok_enc_push_events (GstQuiteokEnc *self);
