/* The base of the four audio decoders. It cuts their output to the segment, to the sample. */
#pragma once

#include <gst/audio/audio.h>
#include <quiteok/audio.h>

typedef struct {
  GstAudioDecoder parent;

  GstBuffer *input; /* during decode() */
  gboolean decoded; /* some audio, whether or not it was in the segment */
  gboolean pushed;
  gboolean warned;
} GstQuiteokDec;

typedef struct {
  GstAudioDecoderClass parent_class;

  /* Decodes self->input, whose bytes these are, and gives the audio to gst_quiteok_dec_push(). */
  GstFlowReturn (*decode) (GstQuiteokDec *self, const guint8 *data, gsize size);
} GstQuiteokDecClass;

#define GST_TYPE_QUITEOK_DEC (gst_quiteok_dec_get_type ())
#define GST_QUITEOK_DEC(object) \
  G_TYPE_CHECK_INSTANCE_CAST (object, GST_TYPE_QUITEOK_DEC, GstQuiteokDec)
#define GST_QUITEOK_DEC_GET_CLASS(object) \
  G_TYPE_INSTANCE_GET_CLASS (object, GST_TYPE_QUITEOK_DEC, GstQuiteokDecClass)
GType gst_quiteok_dec_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstQuiteokDec, gst_object_unref)

/* A mapped buffer for `count` samples. NULL, with an error posted, if there is no memory. */
GstBuffer *gst_quiteok_dec_allocate (GstQuiteokDec *self, gsize count, GstMapInfo *map);

/* Pushes what lies in the segment of `count` samples of `audio`, from the one numbered `first`,
 * whose time is `pts`. What is pushed for one input buffer must follow on without a gap. */
GstFlowReturn gst_quiteok_dec_push (
    GstQuiteokDec *self, GstBuffer *audio, gsize first, gsize count, GstClockTime pts);

/* Posts a warning for a stream's first damage, and logs the rest. */
void gst_quiteok_dec_report_damage (GstQuiteokDec *self, const gchar *detail);
